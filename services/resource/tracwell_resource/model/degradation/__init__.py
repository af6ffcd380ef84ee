"""A type's wear model, learnt from its units' readings between repairs.

`wear` defines the model, `wear_fitting` learns it, `posterior` places one unit in it, and
`first_passage` gives the time at which that unit reaches a limit. See docs/methods/life.md.
"""
