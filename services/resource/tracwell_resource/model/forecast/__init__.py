"""Where one unit's readings are heading.

1. `readings_to_wear` turns readings into wear, and `series` separates it from slips and seasons.
2. `fleet_learning` and `model_choice` fit a type's two models, and choose between them.
3. `prospects` forecasts one parameter, by the fleet's model or by the unit's `own_trend`.
4. `crossings` combines the parameters, and finds when limits will be reached.
5. `outlook` gives that as dates, and `remaining` makes one remaining life of them.

See docs/methods/life.md.
"""
