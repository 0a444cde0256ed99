"""The bound's kernel for one kind with no quota."""
