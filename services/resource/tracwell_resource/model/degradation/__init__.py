"""A type's wear model, fitted to its units' readings between repairs.

1. `wear` defines the model, and `wear_curves` the shapes that it may take.
2. `posterior` places one unit in the model, given that unit's readings.
3. `first_passage` gives the time at which that unit reaches a limit.
4. `wear_guesses` and `wear_fitting` fit the model to a fleet. `shape_spread` and `calibration` then
   adjust its spreads.

See docs/methods/life.md.
"""
