"""The rules and mathematics of planning. No I/O; the time is an argument."""
