"""The published methods for the interval between a type's maintenances.

They are shown for comparison, and set no dates. Times are in any one unit. See "Intervals" in
docs/methods/planning.md.
"""
