"""The chance that one unit fails, and what that would cost. See docs/methods/risk.md."""
