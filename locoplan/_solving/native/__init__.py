"""The engine that needs no licence, and scales."""
