"""Great Expectations suites: one YAML file for each table of the cleaned input and of the plan."""
