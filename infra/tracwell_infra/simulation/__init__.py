"""A simulated railway, for the demo, the tests and the benchmarks."""
