"""Losses, R(t), R(t+1), targets and decisions."""
