"""The bound's kernel for any kinds."""
