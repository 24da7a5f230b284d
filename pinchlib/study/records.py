"""The columns in which a result table records how each of its rows was computed."""

import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pinchlib._version import __version__
from pinchlib.inputs.function_cell import function_cell
from pinchlib.inputs.parameters import show
from pinchlib.model.parameters import OPTIONAL_FIELDS, SCENARIO
from pinchlib.study.engine import Job, Scheme
from pinchlib.study.grid import KINDS, Argument, Point

FINGERPRINT = "sha256:"
_LONGEST_CELL = 32_000  # What a spreadsheet's cell can hold.
_UNUSED = "unused"


def record_table(
    points: Sequence[Point],
    job: Job,
    trials: int,
    versus: str | None,
    outage_below_bps: float | None,
) -> pd.DataFrame:
    """A row for each point and scheme, still without results. An option that is off has no column.

    It is made before the run, since a run may change what a user's function holds.
    """
    scenarios = [point.scenario for point in points]
    off = [name for name in OPTIONAL_FIELDS if all(getattr(s, name) is None for s in scenarios)]
    fields = {name: field for name, field in SCENARIO.items() if name not in off}
    table = pd.DataFrame(
        {name: p.as_cell(getattr(point.scenario, name)) for name, p in fields.items()}
        | {name: "None" if value is None else value for name, _, value in point.arguments}
        for point in points
    )
    table = table.loc[table.index.repeat(len(job.schemes))].reset_index(drop=True)
    n_subcarriers = table.pop("n_subcarriers")
    options = {
        "users_m": positions_cell(job.source.users),
        "places_m": positions_cell(job.source.places),
        "model": job.model.cell,
        "exact_outage": job.exact_outage or None,
        "outage_below_bps": outage_below_bps,
        "versus": versus,
        "versus_method": None if versus is None else method_cell(job.schemes[versus]),
        "grid_arguments": _arguments_cells(points, job, versus) if points[0].arguments else None,
    }
    return table.assign(
        scheme=list(job.schemes) * len(points),
        trials=trials,
        seed=job.source.seed,
        method=[method_cell(scheme) for scheme in job.schemes.values()] * len(points),
        n_subcarriers=n_subcarriers,
        **{name: cell for name, cell in options.items() if cell is not None},
        version=__version__,
    )


def with_results(records: pd.DataFrame, results: dict[str, np.ndarray]) -> pd.DataFrame:
    """Those rows, with their results after the scheme's name."""
    split = list(records).index("scheme") + 1
    found = pd.DataFrame(results, records.index)
    return pd.concat([records.iloc[:, :split], found, records.iloc[:, split:]], axis=1)


def positions_cell(points: np.ndarray | None) -> str | None:
    """x y x y ..., or a fingerprint where that is too long for a cell."""
    if points is None:
        return None
    text = " ".join(map(repr, points.ravel().tolist()))
    if len(text) > _LONGEST_CELL:
        return FINGERPRINT + hashlib.sha256(text.encode()).hexdigest()
    return text


def method_cell(scheme: Scheme) -> str:
    """A built-in name, or a function's."""
    return scheme if isinstance(scheme, str) else function_cell(scheme)


def _arguments_cells(points: Sequence[Point], job: Job, versus: str | None) -> list[str]:
    """For each row, which columns are arguments, and of what type each went into its results."""
    used = [job.arguments_of([name, versus or name]) for name in job.schemes]
    return [
        " ".join(f"{name}:{kind if name in own else _UNUSED}" for name, kind, _ in point.arguments)
        for point in points
        for own in used
    ]


def argument_kinds(cell: Any) -> dict[str, str]:
    """What a ``grid_arguments`` cell says. In joined tables, it may be missing."""
    return {} if pd.isna(cell) else dict(pair.partition(":")[::2] for pair in str(cell).split())


def arguments_of(row: dict[str, Any]) -> tuple[Argument, ...]:
    """The arguments that went into a row, each with the type that it had before any file."""
    arguments = []
    for name, kind in argument_kinds(row.get("grid_arguments")).items():
        if kind == _UNUSED:
            continue
        if name not in row:
            raise ValueError(f"it needs the column {name}. Allowed: all of sweep's columns.")
        cell = row[name]
        try:
            value = None if kind == "NoneType" else KINDS[kind](cell)
            is_whole = value == cell or (value is None and (pd.isna(cell) or cell == "None"))
        except (KeyError, TypeError, ValueError, OverflowError):
            is_whole = False
        if not is_whole:
            raise ValueError(
                f"{name} = {show(cell)}. Allowed: a value of type {kind}, as grid_arguments says."
            )
        arguments.append(Argument(name, kind, value))
    return tuple(arguments)
