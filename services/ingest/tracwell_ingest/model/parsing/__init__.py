"""Turns the text of one cell or heading into a number, a date, a unit or a known word."""
