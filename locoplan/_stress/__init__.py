"""`locoplan stress`, and the publication of a stress test."""
