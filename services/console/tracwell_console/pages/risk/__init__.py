"""The risk of each place, and the distances compared."""
