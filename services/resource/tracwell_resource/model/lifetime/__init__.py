"""Laws of lifetime for a type, fitted to its units.

`lives` turns records into observed lives, `laws` lists the laws, `fitting` fits them, and `summary`
compares them. Ages are in years. See "Lifetime laws" in docs/methods/resource.md.
"""
