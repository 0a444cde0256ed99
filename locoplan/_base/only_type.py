"""The name of the one type of locomotive, where an input has no table of types."""

ONLY_TYPE = "locomotive"
