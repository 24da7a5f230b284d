"""Compute the rows of a result table again, from what the table records."""

import warnings
from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pinchlib._notice import quiet_without_progress
from pinchlib.inputs.functions import FUNCTION
from pinchlib.inputs.parameters import show
from pinchlib.inputs.positions import xy_pairs
from pinchlib.model.channel import ModelFunction
from pinchlib.model.own_model import as_model
from pinchlib.model.parameters import FIELDS, OPTIONAL_FIELDS, SEED
from pinchlib.model.room.room import room_from_text
from pinchlib.model.scenario import Scenario
from pinchlib.study.engine import Scheme, check_schemes
from pinchlib.study.montecarlo import Schemes, summarise
from pinchlib.study.parameters import EXACT_OUTAGE, TRIALS
from pinchlib.study.planning import Plan
from pinchlib.study.records import FINGERPRINT, positions_cell
from pinchlib.study.runner import Runner

_RECORD = (*FIELDS, "scheme", "method", "trials", "seed")
_NEEDED = [name for name in _RECORD if name not in OPTIONAL_FIELDS]


class _Run(NamedTuple):
    """What the rows of one call of ``sweep`` have in common, as the table's cells give it."""

    trials: int
    seed: int
    users: str | None
    places: str | None
    model: str | None
    exact_outage: bool
    versus: tuple[str, str] | None
    fairness: bool


@quiet_without_progress
def rerun(
    table: pd.DataFrame | pd.Series,
    *,
    schemes: Schemes | None = None,
    model: ModelFunction | Mapping[str, ModelFunction] | None = None,
    users: ArrayLike | None = None,
    places: ArrayLike | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Compute the rows of a table from :func:`sweep` again, and return them in the same order.

    A table holds no code, and nothing in it is ever run as code. A row that needs a function of
    yours, or positions too many for a cell, says so before any work starts. Pass those here. They
    never replace what the table holds itself.

    Args:
        table: Any rows of one or several sweeps, as :func:`read_table` returns them.
        schemes: Your functions, in a list, or in a mapping from their names in the table.
        model: Your model. For a table with several, a mapping from its ``model`` cells to them.
        users: The fixed users, if the table has only their fingerprint.
        places: The same for places.
        workers: As in :func:`simulate`, and so are ``executor`` and ``progress``.

    >>> import pinchlib as pl
    >>> table = pl.sweep(pl.Scenario(), {"n_users": [2, 4]}, trials=100, places=[(4, 1), (22, -3)])
    >>> rerun(table[3:5]).equals(table[3:5])
    True
    """
    table = _checked(table)
    given = _Given(schemes, model, {"users": users, "places": places})
    rows = table.to_dict("records")

    # For each run, each point needs some schemes, and each of those gives one or more rows.
    runs: dict[_Run, dict[Scenario, dict[tuple[str, str], list[int]]]] = {}
    for i, row in enumerate(rows):
        try:
            scenario = _scenario_of(row)
            point = runs.setdefault(_run_of(row), {}).setdefault(scenario, {})
        except ValueError as error:
            raise ValueError(f"Row {show(table.index[i])} of the table: {error}") from None
        point.setdefault((str(row["scheme"]), str(row["method"])), []).append(i)

    jobs = []
    for run, points in runs.items():
        alike: dict[tuple[tuple[str, str], ...], list[Scenario]] = {}
        for scenario, needs in points.items():
            alike.setdefault(tuple(needs), []).append(scenario)
        for needed, scenarios in alike.items():
            plan = given.plan(run, needed, scenarios)
            runner = Runner(workers, executor, progress, plan.job.compiled)
            jobs.append((run, needed, scenarios, plan, runner))
    given.refuse_unused()

    for run, needed, scenarios, plan, runner in jobs:
        versus = _label(run.versus) if run.versus else None
        found = summarise(scenarios, plan, runner, run.trials, versus, run.fairness)
        results = found.drop(
            columns=[*_RECORD, "model", "versus", "versus_method"], errors="ignore"
        )
        by_key = dict(zip(_keys(scenarios, plan), results.to_dict("records"), strict=True))
        for scenario in scenarios:
            for scheme in needed:
                for i in runs[run][scenario][scheme]:
                    rows[i] |= by_key[scenario, _label(scheme)]
    return pd.DataFrame(rows, table.index)


def _label(scheme: tuple[str, str]) -> str:
    """Joined tables may use one name for two methods, so a rerun goes by both."""
    name, method = scheme
    return name if name == method else f"{name} ({method})"


def _keys(scenarios: list[Scenario], plan: Plan) -> list[tuple[Scenario, str]]:
    return [(scenario, label) for scenario in scenarios for label in plan.job.schemes]


def _checked(table: Any) -> pd.DataFrame:
    if isinstance(table, pd.Series):
        table = pd.DataFrame([table.to_dict()], [table.name or 0])
    if not isinstance(table, pd.DataFrame) or table.empty:
        raise ValueError(
            f"table = {show(table)}. Allowed: one or more rows from sweep or read_table."
        )
    if missing := [name for name in _NEEDED if name not in table]:
        raise ValueError(
            f"table has no column {', '.join(missing)}, so it is not a whole table from sweep. "
            "Allowed: rows with all of sweep's columns. For a notebook's other tables, run that "
            "notebook with the parameters in their last columns."
        )
    return table


def _cell(row: dict[str, Any], name: str) -> Any:
    """An option's cell, or None. Joining two tables leaves NaN where only one had the option."""
    return None if pd.isna(row.get(name)) else row[name]


def _scenario_of(row: dict[str, Any]) -> Scenario:
    cells = {name: row[name] for name in FIELDS if name in _NEEDED or _cell(row, name) is not None}
    if row.get("version") in ("0.1.0", "0.2.0"):  # Such a column is then a label of the user's.
        for name in cells.keys() & OPTIONAL_FIELDS:
            row[f"own_{name}"] = cells.pop(name)
            del row[name]
            warnings.warn(
                f"Release {row['version']} had no parameter {name}, so that column is not applied "
                f"to its rows. The result has it as own_{name}.",
                stacklevel=4,
            )
    return Scenario(**cells)


def _run_of(row: dict[str, Any]) -> _Run:
    seed, versus = row["seed"], _cell(row, "versus_method")
    if isinstance(seed, float) and seed > 2**53:
        raise ValueError(f"seed = {seed:g} has lost digits. Allowed: the whole number.")
    return _Run(
        TRIALS.read(row["trials"]),
        SEED.read(seed),
        _cell(row, "users_m"),
        _cell(row, "places_m"),
        _cell(row, "model"),
        EXACT_OUTAGE.read(_cell(row, "exact_outage") or False),
        None if versus is None else (str(row["versus"]), versus),
        _cell(row, "sum_rate_bps") is not None,
    )


class _Given:
    """What the caller adds to the table, and which of it has been needed so far."""

    def __init__(self, schemes: Any, model: Any, positions: dict[str, Any]) -> None:
        self._functions = {} if schemes is None else check_schemes(schemes)
        self._model, self._positions = model, positions
        self._unused = {name for name, points in positions.items() if points is not None}
        self._unused |= {f"schemes[{k!r}]" for k, v in self._functions.items() if callable(v)}
        self._unused |= set() if model is None else {"model"}

    def plan(
        self, run: _Run, needed: tuple[tuple[str, str], ...], scenarios: list[Scenario]
    ) -> Plan:
        """A checked run, or a ``ValueError`` that says what is missing."""
        wanted = [*needed, run.versus] if run.versus else needed
        return Plan(
            scenarios,
            check_schemes({_label(scheme): self._scheme(*scheme) for scheme in wanted}),
            seed=run.seed,
            users=self._points("users", run.users),
            places=self._points("places", run.places),
            model=self._model_for(run.model),
            exact_outage=run.exact_outage,
        )

    def refuse_unused(self) -> None:
        """An argument that no row needs would look as if it had been applied."""
        if self._unused:
            raise ValueError(
                f"{', '.join(sorted(self._unused))} is given, but no row needs it. Allowed: only "
                "what the table cannot hold. To change a run, call sweep."
            )

    def _scheme(self, name: str, method: str) -> Scheme:
        if not method.startswith(FUNCTION):
            return method
        for key in (name, method.removeprefix(FUNCTION).partition("(")[0]):
            if callable(self._functions.get(key)):
                self._unused.discard(f"schemes[{key!r}]")
                return self._functions[key]
        raise ValueError(
            f"The rows of scheme {show(name)} came from your {show(method)}, which a table cannot "
            f"hold. Allowed: rerun(table, schemes={{{show(name)}: your_function}})."
        )

    def _model_for(self, cell: str | None) -> ModelFunction | None:
        if cell is None:
            return None
        if room := room_from_text(cell):
            return room
        model = self._model
        if isinstance(model, Mapping):
            model = model.get(cell, model.get(cell.removeprefix(FUNCTION)))
        elif model is not None and as_model(model).cell != cell:
            raise ValueError(
                f"model is {show(as_model(model).cell)}, but rows came from {show(cell)}. Allowed: "
                f"that function, or model={{{show(cell)}: your_function}} if it has a new name."
            )
        if model is None:
            raise ValueError(
                f"Rows came from your model {show(cell)}, which a table cannot hold. Allowed: "
                "rerun(table, model=your_function), or a mapping from the table's names to models."
            )
        self._unused.discard("model")
        return model

    def _points(self, name: str, cell: str | None) -> np.ndarray | None:
        if cell is None:
            return None
        if not str(cell).startswith(FINGERPRINT):
            try:
                return np.array(str(cell).split(), float).reshape(-1, 2)
            except ValueError:
                raise ValueError(f"{name}_m = {show(cell)}. Allowed: x y x y ...") from None
        points = self._positions[name]
        points = None if points is None else xy_pairs(name, points, "(x, y) pairs")
        if positions_cell(points) != cell:
            problem = "" if points is None else f", and the given {name} do not match it"
            raise ValueError(
                f"The table has only a fingerprint of its {name}{problem}. "
                f"Allowed: rerun(table, {name}=the same positions, in the same order)."
            )
        self._unused.discard(name)
        return points
