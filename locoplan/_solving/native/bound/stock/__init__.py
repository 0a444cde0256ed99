"""The pieces that choose a terminal's stock through the week, each a chain of steps over a count of units."""
