"""Fault recorders' waveforms, and the openings of breakers in them."""
