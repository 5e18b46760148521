"""The derivatives and commodities sections of the 2011 Trading Code.

A day is one contract's, with all its products in one book. Numbers in the comments are sections.
"""
