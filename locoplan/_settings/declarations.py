"""Every setting, with its default and its meaning. The reference page and the example file come from here."""

from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, Generic, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, field_validator

from locoplan._base.time_zones import nearest_zone, zone_named
from locoplan._settings.doubt_names import DoubtName
from locoplan._settings.units import known_units
from locoplan._spellings.day_names import named_days
from locoplan._spellings.weekdays import ENGLISH


def _date_from_text(value: Any) -> Any:
    return date.fromisoformat(value) if isinstance(value, str) else value


def _list_from_word(value: Any) -> Any:
    return [value] if isinstance(value, str | int) else value


def _as_cell_text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float | date) else value


def _known_zone(name: str | None) -> str | None:
    if name is not None and zone_named(name) is None:
        raise ValueError(f"no such time zone; the nearest is {nearest_zone(name)}")
    return name


def _known_days(text: str | None) -> str | None:
    if text is not None and not named_days(text, ENGLISH):
        raise ValueError("not a set of running days; write it like Mon-Fri or daily")
    return text


def _known_encoding(name: str | None) -> str | None:
    try:
        b"a".decode(name or "utf-8", "replace")
    except (LookupError, ValueError):
        raise ValueError("no such encoding; name one like cp1250") from None
    return name


Rule = Literal[
    "unrestricted",
    "baseline",
    "baseline-doubled",
    "add-terminals",
    "add-terminal-days",
    "redesign-terminals",
    "redesign-terminal-days",
]
BASELINE_RULES = ("baseline", "baseline-doubled", "add-terminals", "add-terminal-days")
FEED_DWELL_MINUTES = 15
MOST_IN_THE_SHOP = 0.9
Count = Annotated[int, Field(ge=0, le=10**9)]
Money = Annotated[float, Field(ge=0, le=1e9)]
Minutes = Annotated[int, Field(ge=0, le=40320)]
Units = Annotated[int, Field(ge=1, le=64)]
CellTexts = Annotated[list[Annotated[str, BeforeValidator(_as_cell_text)]], BeforeValidator(_list_from_word)]
Entry = TypeVar("Entry")


class SettingsSection(BaseModel):
    """A table of settings.toml. It is frozen, and refuses unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)


class Costs(SettingsSection):
    ownership_per_week: Money = Field(default=7500.0, description="Owning one locomotive for a week.")
    relocation_per_minute: Money = Field(
        default=0.4, description="Each inactive unit, deadheading or light, per minute."
    )
    light_train_per_minute: Money = Field(default=3.5, description="Each light train, per minute.")
    light_train_start: Money = Field(default=0.0, description="Each light train, on top of its minutes.")
    event_aligned: Money = Field(
        default=250.0, description="A pick-up or set-out where railcars get the same kind of work."
    )
    event_mismatched: Money = Field(
        default=500.0, description="A pick-up or set-out where railcars get the opposite work."
    )
    event_standalone: Money = Field(default=1000.0, description="A pick-up or set-out at a stop with no railcar work.")


class Operations(SettingsSection):
    max_units_per_train: Units = Field(default=8, description="Most units on a train, active and deadheading together.")
    max_units_per_light_train: Units = Field(default=8, description="Most units in one light train.")
    preparation_minutes: Minutes = Field(
        default=180, description="A unit leaves the ground this long before departure."
    )
    inspection_minutes: Minutes = Field(default=60, description="A unit is free this long after arrival.")
    unit_horsepower: float = Field(
        default=4400.0, ge=1, description="Horsepower of one unit, for legs given in tons, with no locomotive_types."
    )
    max_active_axles: int | None = Field(
        default=None,
        ge=1,
        le=10**4,
        description="Most axles of the units that pull a leg, by locomotive_types. Unset: no cap.",
        examples=[24],
    )
    light_speed_kmh: float = Field(default=60.0, ge=1, le=400, description="For transit times that are given in km.")
    shop_share: float = Field(
        default=0.0, ge=0, le=MOST_IN_THE_SHOP, description="The share of the units owned that are out of service."
    )


class Schedule(SettingsSection):
    power_classes: Annotated[list[str] | None, BeforeValidator(_list_from_word)] = Field(
        default=None, min_length=1, description="Plan only trains of these classes. Unset: all.", examples=[["HHP"]]
    )
    terminal_radius_km: float = Field(
        default=15.0, ge=0, description="No two stations of a terminal are further apart."
    )
    default_locomotives: int | None = Field(
        default=None,
        ge=0,
        le=64,
        description="Units needed by a train that states none. Unset: 1, if nothing in the schedule may be its power.",
        examples=[1],
    )
    week_of: Annotated[date | None, BeforeValidator(_date_from_text)] = Field(
        default=None,
        description="First day of the week to take from dated input, from several seasons or from a feed.",
        examples=[date(2026, 2, 2)],
    )
    date_order: Literal["auto", "day-first", "month-first"] = Field(
        default="auto", description="How to read a date like 02/03/2026. With auto, the other dates must settle it."
    )
    default_days: Annotated[str | None, AfterValidator(_known_days)] = Field(
        default=None, description="The running days of a train that states none.", examples=["daily"]
    )
    first_weekday: Literal["Mon", "Sun"] | None = Field(
        default=None,
        description='The day that 1, or the first place of a mask, stands for in running days: "Mon" or "Sun". '
        "Unset: Monday.",
        examples=["Sun"],
    )
    first_day_number: int | None = Field(
        default=None,
        ge=0,
        le=1,
        description="What arrival_day and departure_day call the day on which a train starts. Unset: 0.",
        examples=[1],
    )
    time_zone: Annotated[str | None, AfterValidator(_known_zone)] = Field(
        default=None, description="The plan's time zone. Unset: that of most stops.", examples=["America/Chicago"]
    )
    min_dwell_minutes: Minutes | None = Field(
        default=None,
        description="Units stay aboard at a shorter stop, unless the power needed or the railcars change there. "
        f"Unset: 0, or {FEED_DWELL_MINUTES} for a GTFS feed.",
        examples=[20],
    )
    train_ends_only: bool = Field(default=False, description="Units join and leave a train only at its two ends.")


class Gtfs(SettingsSection):
    route_types: Annotated[list[Count] | None, BeforeValidator(_list_from_word)] = Field(
        default=None, min_length=1, description="Route types to plan. Unset: rail, 2 and 100 to 117.", examples=[[2, 3]]
    )


class Input(SettingsSection):
    accept: Annotated[list[DoubtName], BeforeValidator(_list_from_word)] = Field(
        default=[], description='The doubts on which the input is right as read, as in ["part-week"].'
    )
    encoding: Annotated[str | None, AfterValidator(_known_encoding)] = Field(
        default=None,
        description="The encoding of the tables that have no byte-order mark. Unset: UTF-8.",
        examples=["cp1252"],
    )
    time_unit: Literal["auto", "seconds", "minutes", "hours", "days"] = Field(
        default="auto", description="What the schedule's times count from midnight, where they are bare numbers."
    )
    transit_unit: Literal["seconds", "minutes", "hours", "days"] = Field(
        default="minutes", description="What the numbers in transit_times count, unless [units] says."
    )
    max_file_mb: Count = Field(default=250, description="Largest file.")
    max_unzipped_mb: Count = Field(default=1000, description="Largest workbook, Parquet file or feed, once unpacked.")
    max_rows: Count = Field(default=2_000_000, description="Most rows in a table, or in a feed's week.")
    max_legs: Count = Field(default=1_000_000, description="Most legs a week.")
    max_terminals: Count = Field(default=3000, description="Most terminals at which trains stop.")
    max_light_arcs: Count = Field(default=100_000_000, description="Most light moves to choose from.")


class ByTable(SettingsSection, Generic[Entry]):
    """For each table that is read, an entry for some of its columns."""

    schedule: dict[str, Entry] = {}
    stations: dict[str, Entry] = {}
    transit_times: dict[str, Entry] = {}
    baseline_work_events: dict[str, Entry] = {}
    locomotive_types: dict[str, Entry] = {}
    past_arrivals: dict[str, Entry] = {}
    outages: dict[str, Entry] = {}
    locomotive_positions: dict[str, Entry] = {}
    assignments: dict[str, Entry] = {}
    light_moves: dict[str, Entry] = {}
    consists: dict[str, Entry] = {}
    light_consists: dict[str, Entry] = {}
    diagrams: dict[str, Entry] = {}
    spares: dict[str, Entry] = {}
    delays: dict[str, Entry] = {}


class ColumnMappings(ByTable[str]):
    """The extract's header for each of our columns that it names otherwise."""


class ColumnUnits(ByTable[str]):
    """The unit of each of our columns that the extract gives in another."""

    _known = field_validator("*")(known_units)


class KeptRows(ByTable[CellTexts]):
    """For a header of the extract, the values of the rows to read."""


class WorkEvents(SettingsSection):
    rule: Rule = Field(default="unrestricted", description="Where and how often work events are allowed.")
    max_per_terminal_day: Count = Field(
        default=6, description="Daily cap at a terminal, under every rule but unrestricted."
    )
    extra_events: Count = Field(default=0, description="Under baseline: events allowed above today's.")
    budget: Count = Field(default=0, description="Under the add and redesign rules: sites that may be opened.")
    closed_terminals: Annotated[list[str], BeforeValidator(_list_from_word)] = Field(
        default=[], description="Terminals with no work events, under any rule."
    )
    terminal_caps: dict[str, Count] = Field(
        default={}, description="A terminal's own daily cap, as in {PDX = 2}, on top of the rule."
    )


class LimitSettings(SettingsSection):
    max_fleet: Count | None = Field(default=None, description="Most locomotives to own.", examples=[40])
    parking: dict[str, Count] = Field(default={}, description="Most idle units at a terminal, as in {PDX = 8}.")
    max_light_minutes: Count | None = Field(default=None, description="No light move takes longer.", examples=[600])
    banned_light_pairs: list[Annotated[list[str], Field(min_length=2, max_length=2)]] = Field(
        default=[], description='Terminals with no light move between them either way, as in [["PDX", "SEA"]].'
    )


class Mcf(SettingsSection):
    penalty: float | None = Field(
        default=None,
        ge=1,
        le=1e4,
        description="Factor on pairs that many trains serve. Unset: the mean count of trains over served pairs.",
        examples=[10],
    )
    flow_threshold: int = Field(default=1, ge=0, description="A pair gets light arcs if its weekly flow is above this.")
    window_hours: float = Field(default=8.0, ge=0.25, le=168, description="Each such pair gets one arc in each window.")


class Solve(SettingsSection):
    engine: Literal["auto", "native", "xpress", "highs"] = Field(default="auto", description="Which engine solves.")
    finish: Literal["auto", "xpress", "highs", "none"] = Field(
        default="auto", description="Which MIP solver goes on from the plan of `native`."
    )
    light_arcs: Literal["exact", "mcf"] = Field(default="exact", description="Which light moves the plan may use.")
    time_limit_seconds: float = Field(
        default=300.0, gt=0, le=1e7, description="The solve ends here with its best plan."
    )
    work_limit: float | None = Field(
        default=None,
        gt=0,
        description="Ends `native` after this much counted work, roughly in core-seconds, for a reproducible plan.",
        examples=[100],
    )
    gap: float = Field(
        default=0.0001, ge=0, le=1, description="The solve ends once the proven gap is this fraction or less."
    )
    seed: int = Field(default=0, ge=0, lt=2**31, description="Seed of every random choice.")
    threads: int = Field(default=0, ge=0, le=1024, description="Cores to use. 0: all that the process may use.")
    warm_start: bool = Field(default=True, description="Start from the plan last published in the output folder.")
    export_mps: bool = Field(default=False, description="Publish the integer programme with the plan, as model.mps.")


class Steady(SettingsSection):
    cost_per_change: Money = Field(
        default=0.0, description="Charged, apart from the plan's own cost, for each change from the last publication."
    )
    max_extra_share: float = Field(
        default=0.02, ge=0, le=1000, description="The most that a steady plan may cost over the cheapest that is found."
    )
    cost_per_irregular_run: Money = Field(
        default=0.0, description="Charged likewise for each run whose units are not its service's commonest."
    )


class Replan(SettingsSection):
    cost_per_change: Money = Field(default=1000.0, description="Charged for each change that orders make to the plan.")
    cost_per_unit_out_of_place: Money = Field(
        default=10000.0, description="Charged for each unit that the orders leave where the plan cannot go on with it."
    )


class Delays(SettingsSection):
    mean_share: float | None = Field(
        default=None,
        ge=0,
        le=10,
        description="Each leg loses an exponential time whose mean is this share of its running time.",
        examples=[0.1],
    )
    weeks: int = Field(default=4, ge=1, le=1000, description="Weeks in one replay, from an on-time start.")
    replays: int | None = Field(
        default=None,
        ge=2,
        le=10**6,
        description="Replays behind a measured share. Unset: enough for 2 million runs and 400 weeks, up to 2,000.",
        examples=[1000],
    )
    max_held_share: float | None = Field(
        default=None,
        gt=0,
        le=1,
        description="`plan` keeps the expected share of runs that wait for power at or under this.",
        examples=[0.05],
    )


class TypeService(SettingsSection):
    """One type's own service limits. A key that it leaves out follows [rotations]."""

    max_running_minutes: int | None = Field(default=None, ge=1, le=10**9)
    service_terminals: Annotated[list[str] | None, BeforeValidator(_list_from_word)] = None
    service_minutes: int | None = Field(default=None, ge=1, le=10080)


class RotationSettings(SettingsSection):
    max_running_minutes: int | None = Field(
        default=None,
        ge=1,
        description="Most minutes that a unit should pull or run light between services.",
        examples=[3000],
    )
    service_terminals: Annotated[list[str] | None, BeforeValidator(_list_from_word)] = Field(
        default=None, description="Where units can be serviced. Unset: everywhere.", examples=[["PDX"]]
    )
    service_minutes: int = Field(
        default=60, ge=1, le=10080, description="A unit is serviced if it stands idle there this long."
    )
    types: dict[str, TypeService] = Field(
        default={}, description="A type's own values for those three, as in {electric = {max_running_minutes = 9000}}."
    )
    enforce_service: bool = Field(
        default=True, description="Limits that are set bind the plan. If false, rotations that break them are listed."
    )

    @property
    def has_limits(self) -> bool:
        """Whether any type has a service limit."""
        rules: list[RotationSettings | TypeService] = [self, *self.types.values()]
        return any(rule.max_running_minutes or rule.service_terminals is not None for rule in rules)

    @property
    def binds(self) -> bool:
        """Whether there are service limits that a plan must keep."""
        return self.enforce_service and self.has_limits


class Study(SettingsSection):
    plain_plans: bool = Field(
        default=False, description="A study compares plans with no protection against delays, and no servicing."
    )


class Output(SettingsSection):
    keep_publications: int | None = Field(
        default=None,
        ge=1,
        description="Remove all but this many, from the earliest week. Unset: keep all.",
        examples=[52],
    )


class Settings(SettingsSection):
    """The resolved settings of a run: defaults, then settings.toml, then the scenario, then overrides."""

    costs: Costs = Costs()
    operations: Operations = Operations()
    schedule: Schedule = Schedule()
    gtfs: Gtfs = Gtfs()
    input: Input = Input()
    columns: ColumnMappings = ColumnMappings()
    units: ColumnUnits = ColumnUnits()
    keep: KeptRows = KeptRows()
    work_events: WorkEvents = WorkEvents()
    limits: LimitSettings = LimitSettings()
    mcf: Mcf = Mcf()
    solve: Solve = Solve()
    steady: Steady = Steady()
    replan: Replan = Replan()
    delays: Delays = Delays()
    rotations: RotationSettings = RotationSettings()
    study: Study = Study()
    output: Output = Output()

    def changed(self, overrides: Mapping[str, object]) -> "Settings":
        """These settings with other values for those dotted keys."""
        values = self.model_dump()
        for dotted, value in overrides.items():
            section, key = dotted.split(".")
            values[section][key] = value
        return Settings.model_validate(values)
