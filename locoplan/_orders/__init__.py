"""Orders for each unit, from where it stands and for seven days, which lead back onto the repeating plan."""
