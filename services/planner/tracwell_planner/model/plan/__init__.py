"""A distance's yearly plan: in which month each job that is due will be done.

1. `slots` takes each asset's next test and next repair, as `actions` has dated them.
2. `candidates` lists the months in which each may be done, and `valuation` prices each month. With
   no limit on the means, the month in which a job is due is the best.
3. `program` chooses among those options, within the budget and the crews' hours.
4. `recurrence` books the jobs that follow, in the `capacity` that is left.
5. `draft` runs these steps, and puts the plan together.

Months are counted from the start of the plan's period. See "The plan" in docs/methods/planning.md.
"""
