"""Working results out once, for a command that takes files and then ends."""
