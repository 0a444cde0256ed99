"""Plans onto disk."""
