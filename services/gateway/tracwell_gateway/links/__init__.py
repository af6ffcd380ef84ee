"""The protocols. A link only reads: none of them has code that sends a command or a value."""
