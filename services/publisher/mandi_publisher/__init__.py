"""The publisher: the public topics, exactly once."""
