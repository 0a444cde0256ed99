"""Text tables into a cleaned, validated week of legs between terminals."""
