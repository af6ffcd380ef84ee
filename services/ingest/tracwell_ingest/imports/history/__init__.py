"""Writes facts to the journal, and keeps them right through undoing, moves and new units."""
