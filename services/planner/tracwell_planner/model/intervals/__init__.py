"""Intervals between the maintenances of a type. See docs/methods/planning.md."""
