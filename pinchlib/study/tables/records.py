"""The columns in which a result table records how each of its rows was computed."""

import hashlib
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pinchlib._version import __version__
from pinchlib.inputs.function_cell import function_cell, settled_cell
from pinchlib.inputs.parameters import show
from pinchlib.model.parameters import OPTIONAL_FIELDS, SCENARIO
from pinchlib.model.scenario import Scenario
from pinchlib.study.columns import CALL_COLUMNS, FINGERPRINT
from pinchlib.study.run.engine import Job
from pinchlib.study.run.grid import KINDS, Argument, Point

_LONGEST_CELL = 32_000  # What a spreadsheet's cell can hold.
UNUSED = "unused"
#: In a column ``model``, where a sweep has none or a joined table has a gap.
PAPERS_MODEL = "the paper's model"


def record_table(
    points: Sequence[Point],
    swept: Collection[str],
    job: Job,
    trials: int,
    versus: str | None,
    outage_below_bps: float | None,
) -> pd.DataFrame:
    """A row for each point and scheme, without results. An option that is off has no column."""
    table = pd.DataFrame(
        cells | {name: "None" if value is None else value for name, _, value in point.arguments}
        for point, cells in zip(
            points, scenario_cells([point.scenario for point in points], swept), strict=True
        )
    )
    table = table.loc[table.index.repeat(len(job.schemes))].reset_index(drop=True)
    n_subcarriers = table.pop("n_subcarriers")
    model, *methods = call_cells(job, points)
    options = {
        "users_m": positions_cell(job.source.users),
        "places_m": positions_cell(job.source.places),
        "model": model,
        "exact_outage": job.exact_outage or None,
        "outage_below_bps": outage_below_bps,
        "versus": versus,
        "versus_method": None if versus is None else methods[list(job.schemes).index(versus)],
        "grid_arguments": _arguments_cells(points, job, versus) if points[0].arguments else None,
    }
    return table.assign(
        scheme=list(job.schemes) * len(points),
        trials=trials,
        seed=job.source.seed,
        method=methods * len(points),
        n_subcarriers=n_subcarriers,
        **{name: cell for name, cell in options.items() if cell is not None},
        version=__version__,
    )


def scenario_cells(
    scenarios: Sequence[Scenario], swept: Collection[str] = ()
) -> list[dict[str, Any]]:
    """Each scenario's cells. An option that is off in all of them, and not swept, has none."""
    off = [
        name
        for name, default in OPTIONAL_FIELDS.items()
        if name not in swept and all(getattr(one, name) == default for one in scenarios)
    ]
    fields = {name: field for name, field in SCENARIO.items() if name not in off}
    return [{n: p.as_cell(getattr(one, n)) for n, p in fields.items()} for one in scenarios]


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


def call_cells(job: Job, points: Sequence[Point]) -> list[Any]:
    """The cell of the model, and then that of each scheme, as they are just now."""
    swept = [argument.name for argument in points[0].arguments]
    model = job.model.cell if job.model.function is None else job.model.function
    return [function_cell(c, swept) if callable(c) else c for c in (model, *job.schemes.values())]


def settled(records: pd.DataFrame, job: Job, points: Sequence[Point]) -> pd.DataFrame:
    """The records of a run that has begun, and may have changed what its functions hold."""
    first = records[: len(job.schemes)]
    before = [first["model"].iloc[0] if "model" in first else None, *first["method"]]
    pairs = zip(before, call_cells(job, points), strict=True)
    changes = {old: new for old, now in pairs if old and (new := settled_cell(old, now)) != old}
    return relabelled(records, changes)


def relabelled(records: pd.DataFrame, changes: dict[str, str]) -> pd.DataFrame:
    """The records with some of their functions' cells replaced."""
    return records.replace(dict.fromkeys(CALL_COLUMNS, changes)) if changes else records


def _arguments_cells(points: Sequence[Point], job: Job, versus: str | None) -> list[str]:
    """For each row, which columns are arguments, and of what type each went into its results."""
    used = [job.arguments_of([name, versus or name]) for name in job.schemes]
    return [
        " ".join(f"{name}:{kind if name in own else UNUSED}" for name, kind, _ in point.arguments)
        for point in points
        for own in used
    ]


def argument_kinds(cell: Any) -> dict[str, str]:
    """What a ``grid_arguments`` cell says. In joined tables, it may be missing."""
    return {} if pd.isna(cell) else dict(pair.partition(":")[::2] for pair in str(cell).split())


def own_arguments(table: pd.DataFrame) -> list[str]:
    """The columns that hold a grid's values for the user's functions."""
    cells = table["grid_arguments"].unique() if "grid_arguments" in table else ()
    return list(dict.fromkeys(name for cell in cells for name in argument_kinds(cell)))


def arguments_of(row: dict[str, Any]) -> tuple[Argument, ...]:
    """The arguments that went into a row, each with the type that it had before any file."""
    arguments = []
    for name, kind in argument_kinds(row.get("grid_arguments")).items():
        if kind == UNUSED:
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
