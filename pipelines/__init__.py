"""The Dagster definitions, and the command line that runs them."""
