# The instance's settings for Dagster's own commands in this folder. `locoplan ui` keeps the same in OUT/.dagster.
telemetry:
  enabled: false
nux:
  enabled: false
# One run at a time, so that each week follows the one before it, and a solve has the cores to itself.
concurrency:
  runs:
    tag_concurrency_limits:
      - {key: dagster/code_location, value: locoplan, limit: 1}
