"""The Xtend market. Numbers in its docstrings are sections of its parameters of 2024."""
