"""A railway's own rules against the other tables: the types, classes and stations that they name."""

from collections.abc import Iterator

from locoplan._base.errors import Problem
from locoplan._reading.declarations import STATION_RULES
from locoplan._reading.doubts import Caution
from locoplan._week.cases import cases, graded_cases
from locoplan._week.consists import may_pull
from locoplan._week.transit import MOST_LINK_CLASSES
from locoplan._week.week import WeekData


def type_rule_problems(week: WeekData) -> Iterator[Problem]:
    """The bans that name no type, and links of more classes than can be told apart."""
    source = week.stations.source
    if "banned_types" in source.headers:
        type_ids = list(week.types.table["type_id"])
        remedy = f"Use these, as in a|b: {', '.join(type_ids)}." if type_ids else "Add a locomotive_types table."
        bans = week.stations.typed_rows[["line", "banned"]].explode("banned").dropna()
        for line, name in bans.to_numpy().tolist():
            if name.casefold() not in map(str.casefold, type_ids):
                yield Problem("No such type.", remedy, source.file, int(line), source.headers["banned_types"], name)
    if week.transit.table["power_class"].str.casefold().nunique() > MOST_LINK_CLASSES:
        message = f"The links have more than {MOST_LINK_CLASSES} classes."
        yield Problem(message, "Give each link a class that the types list, or none.", week.transit.source.file)


def rule_warnings(week: WeekData) -> Iterator[Caution]:
    """The rules that have no effect, or more than can have been meant."""
    if "power_class" in week.transit.source.headers and week.has_types:
        links = week.transit.typed_rows.dropna(subset="power_class")
        is_pulled = {name: may_pull(week.types.table, name).any() for name in links["power_class"].unique()}
        yield from cases(
            links[~links["power_class"].map(is_pulled).astype(bool)],
            "link(s) have a class that no type may pull, so no light train takes a path over them",
            "{from_station} to {to_station} has {power_class}",
            week.transit.source.file,
            "Correct the class, or add it to a type's power_classes.",
            "missing-class",
        )
    source = week.stations.source
    if not source.lists_all and not source.headers.keys().isdisjoint(STATION_RULES):
        stations = week.stations.typed_rows
        has_a_rule = stations[[f"{rule}_text" for rule in STATION_RULES]].notna().any(axis=1)
        unused = stations[has_a_rule & ~stations["terminal_id"].isin(week.places)]
        # The station may be one of trains that were left out.
        all_are_planned = not (week.schedule.ledger["outcome"] == "left_out").any()
        yield from graded_cases(
            unused,
            unused["station_id"].notna() & all_are_planned,
            "station(s) have rules, but no planned train and no transit time",
            "{station_id!r}",
            source.file,
            "Write each as the schedule does, or remove its row.",
            "station-names",
        )
