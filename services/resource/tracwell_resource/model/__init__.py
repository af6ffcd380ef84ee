"""The mathematics of condition and wear. There is no I/O, and the time is an argument.

| folder | answers |
|---|---|
| `condition` | What do a unit's latest readings say, and what is its verdict? Start here. |
| `transformer` | What do dissolved gases and temperatures say of an oil transformer? |
| `degradation` | How do the units of a type wear, as learnt from all of them? |
| `forecast` | Where is one unit heading, and when will it reach a limit? |
| `lifetime` | How long do the units of a type live? |
"""
