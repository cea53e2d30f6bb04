"""Control: the calendar, the phases and reference data."""
