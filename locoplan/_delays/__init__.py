"""Late trains: replay a plan with delays, and choose the spares that keep trains from waiting for power."""
