"""Where one unit's readings are heading.

`series` separates wear from slips and seasons, `prospects` forecasts each parameter, and
`remaining` makes one remaining life of them. See docs/methods/life.md.
"""
