"""How the date of a unit's next test or repair is chosen.

1. `terms` gathers the unit's norms, costs and forecast.
2. `timing` works out when a repair pays and when a test does; `schedule` applies the norms.
3. `needs` brings those dates forward for whatever the verdict has found.
4. `next_action` gives the earliest job, with its deadline and its reason in words.

The manual's page is docs/methods/rule.md.
"""
