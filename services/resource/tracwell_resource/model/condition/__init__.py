"""How readings become a verdict: `fit`, `watch`, `unfit` or `unknown`.

1. `standing_readings` picks the reading of each parameter that counts, given repairs and slips.
2. `assessment` compares it with the type's limits, and works out the condition index D.
3. `outliers` and `worsening` judge values that have no limit; `incidents` adds failures.
4. `verdict` turns each finding into a reason, and the worst reason gives the verdict.

The manual's page is docs/methods/verdict.md.
"""
