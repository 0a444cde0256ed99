"""The `locoplan` command. Each command imports what it needs, so that help and usage errors come at once."""

import argparse
import atexit
import gc
import io
import logging
import os
import sys
import traceback
from collections.abc import Sequence
from datetime import date
from importlib.metadata import version
from pathlib import Path

from locoplan._base.bound_wording import COVERED
from locoplan._base.errors import InputError, LocoplanError, Problem

log = logging.getLogger("locoplan")
_SECONDS_FOR_A_BOUND = 20
_STUDIES = ("sensitivity", "restrictions", "methods", "fleet", "retiming", "trains", "quote")
_STATUSES = (
    "Exit status: 0 done, 2 bad input or usage, 3 no plan, 4 the solver crashed and its best plan is published, "
    "1 a fault in locoplan or a failed verify."
)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    arguments = _parser().parse_args(argv)
    if argv is None:
        # The libraries make millions of objects that last. Sweeping through them took a third of a short command.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A name may not fit the terminal's encoding.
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

    lists = argparse.ArgumentParser(add_help=False)
    lists.add_argument("--all", action="store_true", help="do not shorten long lists")
    source = argparse.ArgumentParser(add_help=False)
    source.add_argument("input", type=Path, metavar="INPUT", help="a folder of tables, a workbook, or a GTFS feed")
    target = argparse.ArgumentParser(add_help=False)
    target.add_argument("--out", type=Path, required=True, help="the output folder; OUT/latest is the base plan in use")
    settings = argparse.ArgumentParser(add_help=False)
    settings.add_argument(
        "--scenario",
        metavar="NAME",
        help="apply [scenarios.NAME] from settings.toml; its plans go to OUT/scenarios/NAME",
    )
    settings.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="override a setting, as in solve.engine=highs"
    )

    plan = command("plan", _plan, "plan a week and publish it", source, target, settings)
    plan.add_argument("--time-limit", type=float, metavar="SECONDS", help="of the solve; its best plan is then kept")

    evaluate = command(
        "evaluate", _evaluate, "score a given plan, and publish it if it breaks no rule", source, target, settings
    )
    evaluate.add_argument(
        "--plan", type=Path, required=True, metavar="DIR", help="a folder or workbook with assignments and light_moves"
    )
    evaluate.add_argument("--improve", action="store_true", help="start the solver from it, and publish the result")
    evaluate.add_argument("--write-baseline", type=Path, metavar="FILE", help="write its work events to a new CSV file")
    evaluate.add_argument(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help=f"of the solve; without --improve, default {_SECONDS_FOR_A_BOUND}",
    )

    replan = command("replan", _replan, "give each locomotive its orders for seven days", source, target, settings)
    replan.add_argument(
        "--plan", type=Path, required=True, metavar="PLAN_DIR", help="the plan in use, such as OUT/latest"
    )
    replan.add_argument("--now", required=True, metavar="TIME", help='as in "Wed 06:00" or "2026-02-04 06:00"')
    replan.add_argument(
        "--positions",
        type=Path,
        metavar="FILE",
        help="where the units stand, or earlier orders; default: the input's locomotive_positions, or else the plan",
    )
    replan.add_argument(
        "--time-limit", type=float, metavar="SECONDS", help="of the solve; its best orders are then kept"
    )

    history = command("history", _history, "put every published plan in one DuckDB file")
    history.add_argument("folder", type=Path, metavar="OUT", help="an output folder")
    history.add_argument("--to", type=Path, metavar="FILE", help="default: OUT/history.duckdb")

    compare = command("compare", _compare, "show what differs between published plans", lists)
    compare.add_argument("first", type=Path, metavar="PLAN_A", help="a publication, such as one under OUT/plans")
    compare.add_argument(
        "others", type=Path, nargs="+", metavar="PLAN", help="others to hold against it, such as OUT/latest"
    )
    compare.add_argument("--out", type=Path, metavar="DIR", help="also write report.html and comparison.xlsx there")

    stress = command("stress", _stress, "replay a published plan with late trains")
    stress.add_argument("folder", type=Path, metavar="PLAN_DIR", help="a publication, such as out/latest")
    stress.add_argument("--out", type=Path, required=True, help="a folder for stress tests; OUT/latest is the newest")
    stress.add_argument("--delays", type=Path, metavar="FILE", help="the minutes that legs lose; default: drawn ones")
    stress.add_argument("--arrivals", type=Path, metavar="FILE", help="past arrivals to draw the delays from")
    stress.add_argument("--spares", type=Path, metavar="FILE", help="units to add to the plan's own spares")
    stress.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="a setting, as in delays.mean_share=0.1"
    )

    which = argparse.ArgumentParser(add_help=False)
    which.add_argument("study", metavar="kind", choices=_STUDIES)
    study = command("study", _study, "compare many plans of a week", which, source, target, settings)
    study.add_argument("--time-limit", type=float, metavar="SECONDS", help="of each solve")
    study.add_argument(
        "--factors", nargs="+", metavar="N", help="sensitivity: default 0.1 to 1 in tenths, and on to 10"
    )
    study.add_argument("--costs", nargs="+", metavar="COST", help="sensitivity: any of q, e, c and g; default all")
    study.add_argument("--steps", type=int, help="restrictions: solves in each ladder; default 10")
    study.add_argument("--window", type=int, metavar="MINUTES", help="retiming: how far a train may move; default 30")
    study.add_argument(
        "--whole-services", action="store_true", default=None, help="retiming: move a service alike on all its days"
    )
    study.add_argument("--least-saving", type=float, metavar="COST", help="retiming: for each train that is shifted")
    study.add_argument("--add", type=os.path.abspath, metavar="FILE", help="quote: a schedule of the trains to add")
    study.add_argument("--every", type=int, metavar="MINUTES", help="quote: between two times; default 60")

    worker = command("worker", _worker, "take on the solves of studies that are run with --broker")
    worker.add_argument("--slots", type=int, help="solves at once; default one a core")
    worker.add_argument(
        "--lost-after",
        type=int,
        default=900,
        metavar="SECONDS",
        help="when an unfinished step is taken for lost and run again; default 900",
    )
    broker = os.environ.get("LOCOPLAN_BROKER")
    for user, required in ((study, False), (worker, not broker)):
        user.add_argument(
            "--broker",
            default=broker,
            required=required,
            metavar="URL",
            help="redis://HOST:PORT; default $LOCOPLAN_BROKER",
        )
    command("check", _check, "validate and summarise an input, without solving", source, settings, lists)
    verify = command("verify", _verify, "replay published orders or a plan, and recompute its bound from its prices")
    verify.add_argument("folder", type=Path, metavar="PLAN_DIR", help="a publication, such as OUT/latest")
    verify.add_argument("--input", type=Path, help="also confirm that the plan is for this input")
    verify.add_argument("--strict", action="store_true", help="also fail if the prices prove less than the bound")
    verify.add_argument(
        "--week",
        type=date.fromisoformat,
        metavar="YYYY-MM-DD",
        help="with --input: the week of the Dagster partition, if summary.json does not name it",
    )
    command("compile", _compile, "compile the engine and the replay now, and not on their first use")
    init = command("init", _init, "write the example input folder")
    init.add_argument("folder", type=Path, metavar="DIR")
    init.add_argument("--mixed", action="store_true", help="the example with several locomotive types")
    ui = command("ui", _ui, "start the Dagster UI and its scheduler, on loopback", source, target)
    ui.add_argument("--port", type=int, default=3000, help="default: %(default)s")
    ui.add_argument("--weeks-ahead", type=int, choices=range(53), metavar="N", help="also offer so many weeks to come")
    return parser


def _overrides(arguments: argparse.Namespace) -> list[str]:
    limit = [] if arguments.time_limit is None else [f"solve.time_limit_seconds={arguments.time_limit}"]
    return [*arguments.set, *limit]


def _place_of(publication: Path, out: Path) -> Path:
    """The folder that has the publication's `latest`, beginning with `out` as the user wrote it."""
    return out / os.path.relpath(publication.parent.parent.resolve(), out.resolve())


def _plan(arguments: argparse.Namespace) -> None:
    log.info("Reading %s", arguments.input)
    from locoplan._plan.describe import describe_plan
    from locoplan._planning.route import require_no_crash
    from locoplan.pipelines.run_once import run_once

    plan, folder, tested = run_once(arguments.input, arguments.out, arguments.scenario, _overrides(arguments))
    place = _place_of(folder, arguments.out)
    print(*describe_plan(plan, place, folder), sep="\n")
    if tested:
        print(f"Its stress test is in {place / 'stress' / 'latest'}: open report.html there")
    require_no_crash(plan)


def _evaluate(arguments: argparse.Namespace) -> None:
    from locoplan._evaluating.evaluation import run_evaluation
    from locoplan._reading.settings_file import parse_overrides
    from locoplan._week.loading import load_week

    brief = [] if arguments.improve else [f"solve.time_limit_seconds={_SECONDS_FOR_A_BOUND}"]
    overrides = parse_overrides([*brief, *_overrides(arguments)])
    week = load_week(arguments.input, arguments.scenario, overrides)
    for line in run_evaluation(week, arguments.plan, arguments.out, arguments.improve, arguments.write_baseline):
        print(line, flush=True)


def _replan(arguments: argparse.Namespace) -> None:
    log.info("Reading %s", arguments.input)
    from locoplan._orders.command import ReplanRequest, run_replan
    from locoplan._reading.settings_file import parse_overrides
    from locoplan._week.loading import load_week

    week = load_week(arguments.input, arguments.scenario, parse_overrides(_overrides(arguments)))
    request = ReplanRequest(arguments.input, arguments.plan, arguments.now, arguments.out, arguments.positions)
    for line in run_replan(week, request):
        print(line, flush=True)


def _history(arguments: argparse.Namespace) -> None:
    from locoplan._publishing.history import HISTORY, require_plans, write_history

    require_plans(arguments.folder)
    file = arguments.to or arguments.folder / HISTORY
    print(f"Wrote {write_history(arguments.folder, file):,} publication(s) to {file}")


def _compare(arguments: argparse.Namespace) -> None:
    from locoplan._plan.comparison import Comparison
    from locoplan._plan.stored import read_stored

    comparison = Comparison([read_stored(folder) for folder in (arguments.first, *arguments.others)])
    lines = list(comparison.lines(arguments.all))
    if arguments.out:
        from locoplan._planning.comparison_files import write_comparison

        write_comparison(comparison, arguments.out)
        lines.append(f"\nWrote report.html and comparison.xlsx in {arguments.out}")
    print(*lines, sep="\n")


def _stress(arguments: argparse.Namespace) -> None:
    from locoplan._reading.settings_file import parse_overrides
    from locoplan._stress.command import StressRequest, run_stress

    request = StressRequest(
        publication=arguments.folder,
        out=arguments.out,
        delays=arguments.delays,
        spares=arguments.spares,
        arrivals=arguments.arrivals,
        overrides=parse_overrides(arguments.set),
    )
    for line in run_stress(request):
        print(line, flush=True)


def _study(arguments: argparse.Namespace) -> None:
    from locoplan._study.design import USED_BY, design_from_text
    from locoplan.pipelines.run_study import StudyRequest, run_study

    design = design_from_text(arguments.study, {option: getattr(arguments, option) for option in USED_BY})
    request = StudyRequest(
        input=arguments.input,
        out=arguments.out,
        scenario=arguments.scenario,
        overrides=_overrides(arguments),
        design=design,
        broker=arguments.broker,
    )
    folder = run_study(request)
    print(f"Its bounds and gaps are for plans {COVERED}")
    print(f"Published study.csv and report.html in {_place_of(folder, arguments.out) / 'latest'} ({folder.name})")


def _worker(arguments: argparse.Namespace) -> None:
    from locoplan.pipelines.cluster import run_worker

    run_worker(arguments.broker, arguments.slots, arguments.lost_after)


def _check(arguments: argparse.Namespace) -> None:
    from locoplan._network.balance import balancing_pairs
    from locoplan._network.building import build_network
    from locoplan._network.layer import all_types_together
    from locoplan._network.light_arcs import require_few_enough_arcs
    from locoplan._reading.extract import Extract
    from locoplan._reading.settings_file import parse_overrides, scenario_warnings
    from locoplan._week.describe import describe_in_full
    from locoplan._week.loading import load_week

    week = load_week(arguments.input, arguments.scenario, parse_overrides(arguments.set))
    print(*describe_in_full(week, arguments.all), sep="\n")
    for warning in scenario_warnings(Extract(arguments.input).settings_file()):
        print(f"Warning: {warning}")
    network = build_network(week)
    require_few_enough_arcs(network)
    balancing_pairs(all_types_together(network, week.ruled_fleet))
    print("\nThe input is valid, and units can get back to where they are needed.")


def _verify(arguments: argparse.Namespace) -> None:
    from locoplan._verifying.audit import audit

    if arguments.week and not arguments.input:
        raise InputError([Problem("Picks a week of the input, but none is given.", "Add --input.", "--week")])
    for line in audit(arguments.folder, arguments.input, arguments.strict, arguments.week):
        print(line, flush=True)


def _compile(_: argparse.Namespace) -> None:
    from locoplan._planning.warm_up import warm_up

    warm_up()


def _init(arguments: argparse.Namespace) -> None:
    from locoplan._reading.example import write_example

    write_example(arguments.folder, arguments.mixed)
    print(f"Wrote a small synthetic week. Plan it with: locoplan plan {arguments.folder} --out out")


def _ui(arguments: argparse.Namespace) -> None:
    from locoplan.pipelines.ui import start_ui

    if arguments.weeks_ahead is not None:
        os.environ["LOCOPLAN_WEEKS_AHEAD"] = str(arguments.weeks_ahead)
    start_ui(arguments.input, arguments.out, arguments.port)
