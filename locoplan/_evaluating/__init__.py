"""Score a plan that was made elsewhere."""
