"""The settings: their declarations, their text, and the size limits that they set."""
