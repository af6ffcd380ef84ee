"""The mathematics of risk. There is no I/O, and the time is an argument.

| folder | answers |
|---|---|
| `scopes` | How much do failures cost a substation, a distance or the network in a month? |
| `assets` | How likely is one unit to fail, and what would that cost? |
"""
