"""The space-time network, its light arcs, and flows on them."""
