"""The MIP with a cost for each change from an earlier plan: an independent answer for steady plans."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from locoplan._solving.mip.model import Model
from locoplan._solving.mip.parts import Rows, rows_of
from locoplan._solving.reference import Reference

# No light arc gains more trains than this. It keeps the rows tight.
_MORE_LIGHT_TRAINS = 8


def with_changes(model: Model, reference: Reference) -> Model:
    """A decision may leave its earlier value only if its own new column, which costs a change, is 1."""
    network, columns, operations = model.network, model.columns, model.network.settings.operations
    legs, each_arc = np.flatnonzero(reference.known), np.arange(len(model.arcs))
    onward, count = np.flatnonzero(network.continues[legs]), len(legs) + len(each_arc)
    most = operations.max_units_per_train
    families = [
        replace(rows, matrix=sparse.hstack([rows.matrix, sparse.coo_array((rows.matrix.shape[0], count))]))
        for rows in model.families
    ]
    for type_, (units, light_units) in enumerate(zip(columns.units, columns.light_units, strict=True)):
        decisions = rows_of(
            columns,
            count,
            np.concatenate([np.arange(len(legs)), onward, len(legs) + each_arc]),
            np.concatenate([units[legs], units[legs[onward] - 1], light_units]),
            np.repeat([1.0, -1.0, 1.0], [len(legs), len(onward), len(each_arc)]),
        )
        earlier = reference.gain[type_, legs]
        light = reference.units_on(model.arcs)[type_]
        more_light = np.full(len(light), _MORE_LIGHT_TRAINS * operations.max_units_per_light_train)
        rise = np.append((most - earlier).clip(0), more_light)
        fall = np.append((most * network.continues[legs] + earlier).clip(0), light)
        for name, sign, reach in (("rise", 1, rise), ("fall", -1, fall)):
            matrix = sparse.hstack([sign * decisions, sparse.diags_array(-1.0 * reach)])
            families.append(Rows(f"{name}{type_}", matrix, sign * np.append(earlier, light)))
    cost, lower, upper = (
        np.append(old, np.full(count, new))
        for old, new in ((model.cost, reference.cost_per_change), (model.lower, 0), (model.upper, 1))
    )
    return replace(model, families=families, cost=cost, lower=lower, upper=upper)
