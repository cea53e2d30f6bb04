"""Records: what clearing has done, in SQL."""
