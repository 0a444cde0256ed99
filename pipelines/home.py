"""The Dagster instance that belongs to an output folder."""

from pathlib import Path


def dagster_home(out: Path) -> Path:
    home = out.absolute() / ".dagster"
    home.mkdir(parents=True, exist_ok=True)
    if not (home / "dagster.yaml").exists():
        (home / "dagster.yaml").write_text("telemetry:\n  enabled: false\nnux:\n  enabled: false\n")
    return home
