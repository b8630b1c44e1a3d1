"""Read problems as tables: CSV files, workbooks and data frames.

A source becomes a `Grid` of text cells, a grid with its header found becomes a `Table`, and the tables of one
`Dataset` become the fields of a problem.
"""
