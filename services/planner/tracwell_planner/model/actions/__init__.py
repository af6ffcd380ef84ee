"""How the date of a unit's next test or repair is chosen.

1. `terms` gathers what bears on the unit: its norms, its costs and its forecast of wear.
2. `timing` finds, by money alone, when a repair pays and when a test does.
3. `schedule` brings those two dates forward where a norm or a forecast limit comes sooner.
4. `needs` lists everything that the unit needs, each with a deadline: that routine test or repair,
   and whatever the verdict's findings call for.
5. `next_action` picks the need that is due first, shortens its span if the unit carries a risk over
   its target, and words the reason. `replacement` and `worth` add whether to replace, and the
   money.

That gives the day on which a job is *due*. The folder `plan` then chooses its month, within a
distance's budget and crews. The manual's page is docs/methods/rule.md.
"""
