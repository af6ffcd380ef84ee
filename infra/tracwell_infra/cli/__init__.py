"""The `tracwell` command. Commands import what they need when run, so that each starts fast."""
