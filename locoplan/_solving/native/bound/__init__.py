"""Prices per node and per quantity, and the bound that they prove."""
