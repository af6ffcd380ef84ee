"""Priorities, and what to do with each asset by when."""
