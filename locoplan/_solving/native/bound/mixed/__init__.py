"""Sweeps for several types of locomotive, whose trains carry a mix of units."""
