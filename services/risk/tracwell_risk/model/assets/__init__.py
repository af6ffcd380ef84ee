"""The chance that one unit fails, and what that would cost.

`fleet` follows units through time, `hazard` and `wear_hazard` fit their failure rates,
`wear_course` forecasts their consumption, and `asset_risk` puts those together. See "Risk of one
asset" in docs/methods/risk.md.
"""
