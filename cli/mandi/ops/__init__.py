"""`mandi ops`: operations, and what an operator or an analyst looks at, from a terminal."""
