"""The search for trains that are worth moving in time."""
