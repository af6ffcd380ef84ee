"""The overview, the assets and their types."""
