"""One CSV file, workbook or data frame to rows of typed cells under our own column names, however
it was saved.
"""
