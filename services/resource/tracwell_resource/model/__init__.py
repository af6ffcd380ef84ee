"""The mathematics of condition and wear. There is no I/O, and the time is an argument.

| module or folder | answers |
|---|---|
| `catalogue` | What are a type's limits, and where does a reading stand against them? |
| `condition` | What do a unit's latest readings say, and what is its verdict? Start here. |
| `transformer` | What do dissolved gases and temperatures say of an oil transformer? |
| `degradation` | How do the units of a type wear, as fitted to all of them? |
| `forecast` | Where is one unit heading, and when will it reach a limit? |
| `lifetime` | How long do the units of a type live? |

Three quantities appear throughout. The *partial resource* k of a reading is 1 at the parameter's
nominal value and 0 at its limit. *Wear* is w = 1 − k. The *condition index* D combines all of a
unit's k into one figure, which is 0.8 when it is new and 0.37 when every parameter is at its limit.
"""
