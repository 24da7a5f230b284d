"""Compute the rows of a result table again, from what the table records."""

from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any, NamedTuple

import pandas as pd
from numpy.typing import ArrayLike

from pinchlib._compiler.notice import quiet_without_progress
from pinchlib._version import __version__
from pinchlib.inputs.function_cell import FUNCTION, cell_parts
from pinchlib.inputs.functions import fixed_arguments
from pinchlib.inputs.parameters import show
from pinchlib.inputs.warning import warn, warns_once
from pinchlib.model.channel import ModelFunction
from pinchlib.model.parameters import FIELDS, OPTIONAL_FIELDS, SEED
from pinchlib.model.scenario import Scenario
from pinchlib.study.columns import COLUMNS, EARLY_RELEASES, RESULTS, UNKNOWN_TO, usual_names
from pinchlib.study.montecarlo import Schemes, run_plan
from pinchlib.study.parameters import EXACT_OUTAGE, OUTAGE_BELOW, TRIALS
from pinchlib.study.run.engine import check_schemes
from pinchlib.study.run.grid import Point
from pinchlib.study.run.planning import Plan
from pinchlib.study.run.runner import Runner
from pinchlib.study.run.summary import Summary
from pinchlib.study.supplied import Origin, Supplied
from pinchlib.study.tables.records import PAPERS_MODEL, argument_kinds, arguments_of, own_arguments

_RECORD = (*FIELDS, "scheme", "method", "trials", "seed")
_NEEDED = [name for name in _RECORD if name not in OPTIONAL_FIELDS]
#: The results that are compared with the stored ones, and the column that names each one's scheme.
_SOURCE_OF = {"min_rate_bps": "method", "sum_rate_bps": "method", "lead_bps": "versus_method"}
_SIX_DIGITS = 1e-5  # A smaller change may only mean that the table was saved with six digits.

_Named = tuple[str, str]  # A scheme's name and its method. Joined tables may use one name for two.


class _Run(NamedTuple):
    """What the rows of one call of ``sweep`` have in common, as the table's cells give it."""

    trials: int
    seed: int
    users: str | None
    places: str | None
    model: str | None
    exact_outage: bool
    versus: _Named | None
    fairness: bool
    outage_below_bps: float | None
    origin: Origin


@quiet_without_progress
@warns_once()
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
    """Compute the rows of a table from :func:`sweep` again.

    A table records each row's parameters, but it holds no code, and nothing in it is run as code.
    So pass your own schemes and models here, and any positions that were too many for a cell. If
    one is missing, or is not needed, you get an error before any work starts. So you do if a
    function was made with other values than the table records. If a new result differs from the
    stored one, you get a warning.

    Args:
        table: Any rows of one or several sweeps, as :func:`read_table` returns them.
        schemes: Your functions, as you gave them to :func:`sweep`, or in a mapping from their
            ``method`` cells.
        model: Your model. For a table with several, a mapping from its ``model`` cells to them.
        users: The fixed users, if the table has only their fingerprint.
        places: The same for places.
        workers: As in :func:`simulate`, and so are ``executor`` and ``progress``.

    Returns:
        A DataFrame with the same rows and index, and with the new results and ``version``.

    >>> import pinchlib as pl
    >>> table = pl.sweep(pl.Scenario(), {"n_users": [2, 4]}, trials=100, places=[(4, 1), (22, -3)])
    >>> rerun(table[3:5]).equals(table[3:5])
    True
    """
    table = _checked(table)
    supplied = Supplied(schemes, model, {"users": users, "places": places})
    rows = table.to_dict("records")

    # Sort the rows' numbers by their run, then by their point, then by their scheme.
    runs: dict[_Run, dict[Point, dict[_Named, list[int]]]] = {}
    for i, row in enumerate(rows):
        where = f"in row {show(table.index[i])}"
        try:
            _set_labels_aside(row)
            point = Point(_scenario_of(row), arguments_of(row), where)
            needs = runs.setdefault(_run_of(row), {}).setdefault(point, {})
        except ValueError as error:
            raise ValueError(f"Row {show(table.index[i])} of the table: {error}") from None
        needs.setdefault((str(row["scheme"]), str(row["method"])), []).append(i)

    # Points that need the same schemes are computed together. All are checked before any runs.
    parts = []
    for run, points in runs.items():
        alike: dict[tuple[_Named, ...], dict[Point, dict[_Named, list[int]]]] = {}
        for point, needs in points.items():
            alike.setdefault(tuple(needs), {})[point] = needs
        for some in alike.values():
            part = _Part(run, some, supplied, rows)
            parts.append((part, Runner(part.plan.job, workers, executor, progress)))
    supplied.refuse_unused()

    stored = [dict(row) for row in rows]
    for part, runner in parts:
        part.compute(runner, rows)
    _warn_of_changes(stored, rows, table.index)
    return pd.DataFrame(rows, table.index)


class _Part:
    """Points of one run that need the same schemes, checked and ready to be computed."""

    def __init__(
        self,
        run: _Run,
        points: dict[Point, dict[_Named, list[int]]],
        supplied: Supplied,
        rows: list[dict[str, Any]],
    ) -> None:
        self._run, self._points = run, points
        wanted = [*next(iter(points.values())), *([run.versus] if run.versus else [])]
        self._schemes = {named: supplied.scheme(*named, run.origin) for named in wanted}
        self._model = supplied.model(run.model, run.origin)
        self.plan = Plan(
            list(points),
            check_schemes({_label(named): found.given for named, found in self._schemes.items()}),
            seed=run.seed,
            users=supplied.positions("users", run.users),
            places=supplied.positions("places", run.places),
            model=self._model.given,
            exact_outage=run.exact_outage,
        )
        versus = run.versus and _label(run.versus)
        self._summary = Summary(self.plan, versus, run.fairness, run.outage_below_bps)
        self._check_arguments(rows)

    def _check_arguments(self, rows: list[dict[str, Any]]) -> None:
        """Refuse functions that lack an argument which the rows were swept over.

        Also warn of a column that is named like an argument, but that the sweep did not pass.
        """
        job, versus = self.plan.job, self._summary.versus
        taken = {n: job.arguments_of([_label(n), versus or _label(n)]) for n in self._schemes}
        functions = [self._model.given, *job.schemes.values()]
        fixed = {name for one in functions if callable(one) for name in fixed_arguments(one)}
        for point, needs in self._points.items():
            given = [argument.name for argument in point.arguments]
            for named, (i, *_) in needs.items():
                if lost := [name for name in given if name not in taken[named]]:
                    raise ValueError(
                        f"The rows of {_label(named)} came from a sweep over {lost[0]}, but no "
                        "function that is given for them has that argument. Allowed: the functions "
                        "of that sweep."
                    )
                labels = [name for name in taken[named] if name not in (*given, *fixed, *COLUMNS)]
                if labels := [name for name in labels if _cell(rows[i], name) is not None]:
                    warn(
                        f"The column {labels[0]} is not passed to the function that has such an "
                        "argument, since the column grid_arguments does not list it."
                    )

    def compute(self, runner: Runner, rows: list[dict[str, Any]]) -> None:
        """Put the new results into the rows, with the cells that say what computed them."""
        run_plan(self.plan, runner, self._run.trials, self._summary)
        shared: dict[str, Any] = {"version": __version__}
        if self._model.cell:
            shared["model"] = self._model.cell
        if self._run.versus:
            shared["versus_method"] = self._schemes[self._run.versus].cell
        for point, needs in self._points.items():
            columns = self._summary.columns([point])
            for s, (named, found) in enumerate(self._schemes.items()):
                results = {name: float(values[s]) for name, values in columns.items()}
                for i in needs.get(named, ()):
                    rows[i] |= results | shared | {"method": found.cell}


def _warn_of_changes(
    stored: list[dict[str, Any]], rows: list[dict[str, Any]], index: pd.Index
) -> None:
    """Warn of rows whose new results differ from the stored ones, and name the likely cause."""
    changes: dict[str, str] = {}
    for old, new, label in zip(stored, rows, index, strict=True):
        if not isinstance(rate := old.get("min_rate_bps"), float | int) or not rate >= 0:
            continue  # The row has no result to compare with.
        for name, source in _SOURCE_OF.items():
            cells = [str(old.get(source)), str(old.get("model"))]
            functions = " or ".join(show(cell) for cell in cells if cell.startswith(FUNCTION))
            cause = functions and f"Your {functions} gives other numbers than the table"
            if _cell(old, "version") not in (None, __version__):
                cause = f"Release {old['version']} gave other numbers than {__version__}"
                cause += f", unless you have changed {functions}" if functions else ""
            # If a function with another name took the scheme's place, Supplied has warned already.
            is_renamed = cell_parts(cells[0])[0] != cell_parts(str(new.get(source)))[0]
            if not cause or is_renamed or not isinstance(old.get(name), float | int):
                continue
            if abs(new[name] - old[name]) > _SIX_DIGITS * max(abs(old[name]), rate):
                found = f"row {show(label)} has {name} = {old[name]:.6g}, and now {new[name]:.6g}"
                changes.setdefault(cause, found)
                break
    if changes:
        warn(
            " ".join(f"{cause}: {found}." for cause, found in changes.items())
            + " That is to be expected if you edited trials, seed or a parameter. If not, the "
            "code has changed, or does not repeat itself."
        )


def _label(scheme: _Named) -> str:
    name, method = scheme
    return name if name == method else f"{name} ({method})"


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
    for label, usual in zip(table, usual_names(list(table), COLUMNS - {*RESULTS}), strict=True):
        if label != usual and label not in own_arguments(table):
            warn(
                f"The column {show(label)} is taken for a label of yours, and is not applied. If "
                f"it is the table's {usual}, give it that name, as read_table does."
            )
    return table


def _cell(row: dict[str, Any], name: str) -> Any:
    """An option's cell, or None. Joining two tables leaves NaN where only one had the option."""
    return None if pd.isna(row.get(name)) else row[name]


def _early_release(row: dict[str, Any]) -> str | None:
    return row["version"] if row.get("version") in EARLY_RELEASES else None


def _swept_keys(row: dict[str, Any]) -> tuple[str, ...]:
    """The keys of the row's grid that went to the user's functions."""
    return () if _early_release(row) else tuple(argument_kinds(row.get("grid_arguments")))


def _set_labels_aside(row: dict[str, Any]) -> None:
    """Rename each column that only a later release made a parameter. Here it is the user's own."""
    for name in UNKNOWN_TO.get(row.get("version"), ()):
        if _cell(row, name) is not None and name not in _swept_keys(row):
            row[f"own_{name}"] = row.pop(name)
            warn(
                f"Release {row['version']} had no parameter {name}, so that column is not applied "
                f"to its rows. The result has it as own_{name}."
            )


def _scenario_of(row: dict[str, Any]) -> Scenario:
    names = [name for name in FIELDS if name in _NEEDED or _cell(row, name) is not None]
    return Scenario(**{name: row[name] for name in names if name not in _swept_keys(row)})


def _run_of(row: dict[str, Any]) -> _Run:
    seed, versus, model = row["seed"], _cell(row, "versus_method"), _cell(row, "model")
    # A spreadsheet shows a number of twelve digits or more with six, and saves what it shows.
    if isinstance(seed, float) and (seed > 2**53 or (seed >= 1e11 and seed % 1e6 == 0)):
        raise ValueError(f"seed = {seed:g} has lost digits. Allowed: the whole number.")
    return _Run(
        TRIALS.read(row["trials"]),
        SEED.read(seed),
        _cell(row, "users_m"),
        _cell(row, "places_m"),
        None if model == PAPERS_MODEL else model,
        EXACT_OUTAGE.read(_cell(row, "exact_outage") or False),
        None if versus is None else (str(row["versus"]), versus),
        _cell(row, "sum_rate_bps") is not None,
        OUTAGE_BELOW.read(_cell(row, "outage_below_bps")),
        Origin(_early_release(row), _swept_keys(row)),
    )
