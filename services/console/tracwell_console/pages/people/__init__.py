"""Signing in, access and notices."""
