"""The integer programme of the paper, and the solvers that take it."""
