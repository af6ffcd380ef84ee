"""The rules and mathematics of planning. There is no I/O, and the time is an argument.

| folder | answers |
|---|---|
| `actions` | What does one unit need next, and by when? Start here. |
| `plan` | Which of those jobs fit a distance's budget and crews, and in which months? |
| `orders` | Which work orders does an approved plan issue, and what closes them? |
| `intervals` | How often should a type be maintained, by each published method? |
| `scenarios` | What will up to thirty years cost, under each way of maintaining the fleet? |
"""
