"""From rows to facts, with no I/O."""
