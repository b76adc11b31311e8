"""The largest tables that are read."""

FILE_MB = 200
"""Of a text file, or of a workbook once it is unpacked."""
ROWS = 2_000_000
COLUMNS = 20_000
CELLS = 30_000_000
DISTINCT_CELLS = 5_000_000
PLACES = 10_000
