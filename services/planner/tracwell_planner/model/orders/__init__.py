"""Work orders, from their issue to their acceptance. See docs/methods/planning.md."""
