"""Validates what people and systems send, and keeps the record of facts."""
