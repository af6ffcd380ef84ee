"""The typed client of the API, which the console and the command both use.

`routes` names each route, and `answers` gives the keys of its JSON. Both are generated from the
services' response models, so mypy reports any use of a key that has been renamed.
"""
