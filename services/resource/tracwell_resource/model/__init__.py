"""The mathematics of wear. No I/O; the time is an argument."""
