"""Which types, places and assets exist, and what a name means on a date."""
