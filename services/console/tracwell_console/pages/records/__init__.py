"""Entering, importing and correcting facts."""
