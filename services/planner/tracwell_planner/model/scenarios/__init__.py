"""The long view: the yearly plan's rule and forecasts, carried on for up to thirty years.

1. `units` turns the fleet into arrays: its `wear`, its `ageing` and its `timetable` of jobs.
2. `kinds` turns a question into one of the `strategies`.
3. `course` follows the fleet year by year. In each, `funding` decides the work, and `year` works
   out the failures and the next year's state.
4. `tally` adds the years up, `uncertainty` gives the band, and `scenario` runs all this.

Time is in years. See docs/methods/long-view.md.
"""
