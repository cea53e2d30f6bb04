"""Real servers on loopback, for development, the system tests, chaos and the benchmarks."""
