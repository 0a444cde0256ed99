"""Sweeps for one type of locomotive, whose trains carry a count of units."""
