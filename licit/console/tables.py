"""How long a table may be. The macro in `templates/table.html` draws one."""

MOST_ROWS = 2_000
MOST_ROWS_WITH_FAULTS = 200
"""A refusal has to be cheap, however many orders stand."""
