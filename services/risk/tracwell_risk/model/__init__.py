"""The mathematics of risk. No I/O; the time is an argument."""
