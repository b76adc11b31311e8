"""Read tables of case counts or measurements into checked series.

``read.py`` runs the steps, and each folder imports only from those above it in this list:

- ``tables/`` reads a file into a table of text.
- ``dates/`` finds the columns of time, and the day that each cell means.
- ``counts/`` chooses one series, and gives one value to each period.
- ``layouts/`` finds the table among sheets, titles and notes, and makes a wide table long.
"""
