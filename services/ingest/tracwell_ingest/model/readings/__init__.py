"""Turns rows of measurements into readings in the units of the catalogue."""
