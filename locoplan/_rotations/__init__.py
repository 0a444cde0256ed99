"""A plan's flow of units, split into the cycles that locomotives follow. It works from the tables alone."""
