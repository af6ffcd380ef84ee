"""The long view: the yearly plan's rule and forecasts, carried on for up to thirty years."""
