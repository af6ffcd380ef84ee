"""Dissolved gases and thermal ageing of oil transformers.

`gases` decides whether a sample is a finding, `gas_patterns` names its fault, and `carbon_oxides`
judges the paper. `thermal` gives the rate at which heat ages the paper, and `accrual` adds that up.
See docs/methods/verdict.md and docs/methods/resource.md.
"""
