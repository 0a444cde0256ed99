"""What a stored summary must look like before its figures are used. Keys that are not named here are passed over."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from locoplan._base.clock import WEEK
from locoplan._plan.files import incomplete
from locoplan._settings import declarations

Amount = Annotated[float, Field(ge=0, le=1e30)]
Count = Annotated[int, Field(ge=0, le=2**53)]
_OPEN = ConfigDict(extra="ignore", strict=True, allow_inf_nan=False)


class _Form(BaseModel):
    model_config = _OPEN


class _Cost(_Form):
    ownership: Amount
    deadhead: Amount
    light_travel: Amount
    work_events: Amount
    running: Amount
    total: Amount


class Figures(_Form):
    """What it takes to start from a plan, or to compare it with another."""

    fleet_size: Count
    cost: _Cost
    gap: Annotated[float, Field(ge=0, le=1)] | None = None  # A plan that breaks a rule has none.


class _Costs(declarations.Costs):
    model_config = _OPEN


class _Operations(declarations.Operations):
    model_config = _OPEN


class _WorkEvents(declarations.WorkEvents):
    model_config = _OPEN


class _Limits(declarations.LimitSettings):
    model_config = _OPEN


class _Rotations(declarations.RotationSettings):
    model_config = _OPEN


class _Solve(_Form):
    gap: Annotated[float, Field(ge=0, le=1)]


class _Terms(_Form):
    """The settings that decide what a plan may do, what it costs, and whether it is optimal."""

    costs: _Costs
    operations: _Operations
    work_events: _WorkEvents
    limits: _Limits
    solve: _Solve
    rotations: _Rotations = _Rotations()


class Claims(Figures):
    """All that the verifier checks."""

    status: Literal["optimal", "feasible"]
    gap: Annotated[float, Field(ge=0, le=1)]
    lower_bound: Amount
    bound_source: Literal["prices", "xpress", "highs", "trivial"]
    price_scale: Annotated[float, Field(gt=0)] | None
    fleet_price: Amount
    light_arcs: Count
    settings: _Terms
    input_digests: dict[str, str]
    scenario: str | None
    week: Annotated[date, Field(strict=False)] | None
    relays: list[str] | None
    direct_bound: Amount | None


class _OrdersCost(_Form):
    deadhead: Amount
    light_travel: Amount
    work_events: Amount
    running: Amount
    total: Amount


class _Replan(declarations.Replan):
    model_config = _OPEN


class _OrdersTerms(_Terms):
    replan: _Replan


class OrdersClaims(_Form):
    """All that the verifier checks of orders."""

    now_minute: Annotated[int, Field(ge=0, lt=WEEK)]
    monday: Annotated[date, Field(strict=False)] | None
    units: Count
    missing_units: Count
    fewest_missing: Count
    changes: Count
    out_of_place: Count
    overdue_units: Count
    cost: _OrdersCost
    charged_cost: Amount
    lower_bound: Amount | None
    settings: _OrdersTerms
    input_digests: dict[str, str]
    week: Annotated[date, Field(strict=False)] | None = None


def service_binds(settings: Mapping[str, Any]) -> bool:
    """Whether a summary's settings have service limits that its plan must keep."""
    return _Rotations.model_validate(settings["rotations"]).binds


def has_running_limit(settings: Mapping[str, Any]) -> bool:
    """Whether a summary's settings limit any type's running between services."""
    service = settings["rotations"]
    return any(limits["max_running_minutes"] for limits in (service, *service["types"].values()))


def checked(summary: Mapping[str, Any], form: type[BaseModel], folder: Path) -> tuple[dict[str, Any], list[str]]:
    """The keys that the form names, or else what is wrong with their values. Raises InputError if one is missing."""
    try:
        return form.model_validate(summary).model_dump(), []
    except ValidationError as failure:
        errors = {".".join(map(str, error["loc"])): error for error in failure.errors()}
    missing = [key for key, error in errors.items() if error["type"] == "missing"]
    if missing:
        raise incomplete(folder / "summary.json", f"it lacks {', '.join(missing)}")
    return {}, [
        f"summary.json, {key}: {error['msg'].replace('Input', 'the value')}, not {str(error['input'])[:80]!r}."
        for key, error in errors.items()
    ]
