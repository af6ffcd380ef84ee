"""Routines: their clocks, and their place in a plan."""
