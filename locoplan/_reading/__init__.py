"""Files into text tables and settings. Nothing here interprets a value."""
