"""Measurements of speed and memory. Run each with nothing else running; docs/benchmarks.md has the commands."""
