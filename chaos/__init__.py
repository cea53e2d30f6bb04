"""Trading under faults."""
