"""The results of steps, as files."""
