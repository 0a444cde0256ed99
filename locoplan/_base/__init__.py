"""What every other folder may use: errors, the week's clock, wording, and DuckDB."""
