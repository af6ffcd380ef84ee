"""Dissolved gases and thermal ageing. See docs/methods/verdict.md and resource.md."""
