"""Condition, residual life, forecasts and lifetime laws."""
