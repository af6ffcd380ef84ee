"""What each import asserted about a fact, so that any of them can be undone."""
