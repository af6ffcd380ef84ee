"""The risk of a substation, a distance or the network, by month. See docs/methods/risk.md."""
