"""The `locoplan` command. Each command imports what it needs, so that help and usage errors come at once."""

import argparse
import logging
import os
import sys
import traceback
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from locoplan._errors import LocoplanError

log = logging.getLogger("locoplan")
_STATUSES = "Exit status: 0 done, 2 bad input or usage, 3 no plan, 1 a fault in locoplan."


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    handler = logging.StreamHandler()
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
    try:
        arguments.command(arguments)
    except LocoplanError as error:
        print(f"locoplan: {error}", file=sys.stderr)
        return error.exit_status
    except KeyboardInterrupt:
        print("locoplan: interrupted.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        return 141
    except Exception:
        traceback.print_exc()
        print("locoplan: this is a fault in locoplan. Earlier plans are untouched.", file=sys.stderr)
        return 1
    finally:
        log.removeHandler(handler)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "locoplan", description="Weekly locomotive plans with a proven bound.", epilog=_STATUSES
    )
    parser.add_argument("--version", action="version", version=f"locoplan {version('locoplan')}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, run: object, purpose: str, *shared: argparse.ArgumentParser) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=purpose, description=purpose, parents=shared, allow_abbrev=False)
        added.set_defaults(command=run)
        return added

    source, target, settings = (argparse.ArgumentParser(add_help=False) for _ in range(3))
    source.add_argument("input", type=Path, metavar="INPUT", help="the input folder")
    target.add_argument("--out", type=Path, required=True, help="the output folder; OUT/latest is the newest plan")
    settings.add_argument("--scenario", metavar="NAME", help="apply [scenarios.NAME] from settings.toml")
    settings.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="override a setting, as in solve.engine=highs"
    )

    plan = command("plan", _plan, "plan a week and publish it", source, target, settings)
    plan.add_argument("--time-limit", type=float, metavar="SECONDS", help="of the solve; its best plan is then kept")
    command("check", _check, "validate and summarise an input, without solving", source, settings)
    verify = command("verify", _verify, "replay a published plan, and recompute its bound from its prices")
    verify.add_argument("folder", type=Path, metavar="PLAN_DIR", help="a publication, such as OUT/latest")
    command("init", _init, "write the example input folder").add_argument("folder", type=Path, metavar="DIR")
    ui = command("ui", _ui, "start the Dagster UI and its scheduler, on loopback", source, target)
    ui.add_argument("--port", type=int, default=3000, help="default: %(default)s")
    return parser


def _plan(arguments: argparse.Namespace) -> None:
    log.info("Reading %s", arguments.input)
    from locoplan.pipelines.run_once import run_once

    limit = [] if arguments.time_limit is None else [f"solve.time_limit_seconds={arguments.time_limit}"]
    plan, folder = run_once(arguments.input, arguments.out, arguments.scenario, arguments.set + limit)
    summary = plan.summary
    print(
        f"{plan.fleet_size:,} locomotives, {plan.total_cost:,.1f} a week ({summary['status']}, by {summary['engine']})"
    )
    for name in ("ownership", "deadhead", "light_travel", "work_events"):
        print(f"  {name.replace('_', ' '):<13}{summary['cost'][name]:>16,.1f}")
    print(f"No plan costs less than {plan.lower_bound:,.1f}: the gap is {plan.gap:.2%}")
    print(f"Published in {arguments.out / 'latest'} ({folder.name})")


def _check(arguments: argparse.Namespace) -> None:
    from locoplan._api import read_week
    from locoplan._network.balance import balancing_pairs
    from locoplan._network.space_time import build_network
    from locoplan._reading.settings_file import parse_overrides
    from locoplan._week.describe import describe

    week = read_week(arguments.input, scenario=arguments.scenario, overrides=parse_overrides(arguments.set))
    print(*describe(week), sep="\n")
    balancing_pairs(build_network(week))
    print("The input is valid, and a plan exists.")


def _verify(arguments: argparse.Namespace) -> None:
    from locoplan._publishing.audit import audit

    for line in audit(arguments.folder):
        print(line, flush=True)


def _init(arguments: argparse.Namespace) -> None:
    from locoplan._example import write_example

    write_example(arguments.folder)
    print(f"Wrote a small synthetic week. Plan it with: locoplan plan {arguments.folder} --out out")


def _ui(arguments: argparse.Namespace) -> None:
    from locoplan.pipelines.ui import start_ui

    start_ui(arguments.input, arguments.out, arguments.port)
