"""The config of a run that prints none of Dagster's own events."""

QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
