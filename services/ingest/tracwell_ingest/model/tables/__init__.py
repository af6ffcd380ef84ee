"""Finds the table on a sheet, maps its columns, and tells its data rows from the rest."""
