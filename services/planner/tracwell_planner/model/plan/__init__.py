"""A distance's yearly plan.

`candidates` lists each job's possible months and their worth, `program` chooses among them, and
`draft` puts the plan together. See docs/methods/planning.md.
"""
