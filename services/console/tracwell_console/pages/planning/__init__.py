"""Plans, work orders, scenarios and budgets."""
