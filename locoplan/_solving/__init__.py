"""The engines, and the process that runs them against a deadline."""
