"""The risk of a *scope*, which is a substation, a distance or the network, month by month.

1. `losses` turns each failure into five indicators, and `series` sums those by month. `coverage`
   says which months are known.
2. `level` gives R(t) and its range. `forecast`, `borrowing` and `uncertainty` give R(t+1).
3. `assessment` sets those against the target Rц, or `rise` against the scope's own past.
4. `alarms` decides when subscribers are told.

See docs/methods/risk.md.
"""
