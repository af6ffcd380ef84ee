"""How readings become a verdict: `fit`, `watch`, `unfit` or `unknown`.

1. `standing_readings` picks the reading of each parameter that counts, given repairs and typing
   slips, and works out its partial resource k.
2. `assessment` combines those k into the condition index D, and collects the *reasons*. A reason is
   one finding together with the verdict that it alone would give: a value beyond its limit is
   `unfit`, one beyond a warning level is `watch`, and too few readings are `unknown`.
3. Other modules add their own reasons: `outliers` and `worsening` for values that have no limit,
   `incidents` for failures, `transformer.gases` for gases, and `forecast.findings` for forecasts.
4. `verdict.judge` sorts the reasons. The worst gives the verdict, and a unit with none is `fit`.

`results/conditions.py` loads the facts and calls these steps. The manual's page is
docs/methods/verdict.md.
"""
