"""The columns in which a figure's or a table's file records what was run."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from pinchlib.model.channel import as_model
from pinchlib.study.tables.records import PAPERS_MODEL, positions_cell, scenario_cells


def split_settings(
    data: pd.DataFrame, ran: Mapping[str, Any]
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The results, and the further columns that hold their settings.

    Args:
        data: The results. A column ``scenario`` counts as one of ``ran``.
        ran: What was run, as one value or as a list with a value for each row. A ``scenario``
            becomes its fields. A ``model``, and ``users_m`` or ``places_m``, become the cells that
            a sweep would write.

    >>> import pinchlib as pl
    >>> data = pd.DataFrame({"scenario": [pl.Scenario(n_users=m) for m in (2, 4)], "gain": [9, 14]})
    >>> results, columns = split_settings(data, {"model": pl.Room(bounces=1), "trials": 50})
    >>> list(results), columns["n_users"], columns["n_antennas"], columns["model"]
    (['gain'], [2, 4], 10, 'Room(bounces=1)')
    """
    if "scenario" in data:
        ran, data = {**ran, "scenario": list(data.scenario)}, data.drop(columns="scenario")
    if "model" in data:
        data = data.fillna({"model": PAPERS_MODEL})
    lists = {name: value if isinstance(value, list) else [value] for name, value in ran.items()}
    fields = pd.DataFrame(scenario_cells(lists.pop("scenario", [])), dtype=object)
    columns = {str(name): list(cells) for name, cells in fields.items()}
    columns |= {name: [_cell(name, value) for value in values] for name, values in lists.items()}
    return data, {
        name: cells if len(set(cells)) > 1 else cells[0] for name, cells in columns.items() if cells
    }


def _cell(name: str, value: Any) -> Any:
    if name == "model":
        return as_model(value).cell or PAPERS_MODEL
    if name in ("users_m", "places_m"):
        return positions_cell(value) or "anywhere"
    return value.item() if hasattr(value, "item") else value  # A notebook stores no NumPy number.
