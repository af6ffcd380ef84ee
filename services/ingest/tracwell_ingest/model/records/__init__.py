"""Turns rows into records, and compares them with the stored ones."""
