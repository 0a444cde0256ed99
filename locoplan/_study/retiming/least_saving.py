"""A shift is trouble for the timetable office, so it must save something."""

from locoplan._study.workspace import Workspace

# Unless the planner says, a shift must save this share of the week's cost, or if that is less, this of a locomotive's.
_LEAST_SAVING = (0.0003, 0.04)


def least_saving(space: Workspace) -> float:
    """What a shift must save a week, for each train that it moves. The row with no shifts must have a plan."""
    if space.design.least_saving is not None:
        return space.design.least_saving
    of_the_week, of_a_unit = _LEAST_SAVING
    unshifted = space.solution(next(iter(space.cases))).cost
    return float(round(min(of_the_week * unshifted, of_a_unit * space.week.fleet.ownership_per_week.max())))
