"""The `mandi` command: the only place that wires services together."""
