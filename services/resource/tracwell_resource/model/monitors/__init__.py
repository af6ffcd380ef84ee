"""What is made of monitors' samples. See docs/methods/monitors.md.

`samples` holds a signal's samples as arrays, `frequent` says which readings are samples, and
`screening` leaves out the false ones. `standing` picks the one that the verdict goes by, and
`excursions` finds the stays beyond a limit. `counters` follows a count through its rollovers.
"""
