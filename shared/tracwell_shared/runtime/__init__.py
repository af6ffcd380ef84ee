"""Runs a service: its loop, its background workers and its health."""
