"""A solution as tables, and the checks on them."""
