"""Files into text tables and settings."""
