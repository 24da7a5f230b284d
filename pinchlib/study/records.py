"""The columns in which a result table records how each of its rows was computed."""

import hashlib
from collections.abc import Sequence

import numpy as np
import pandas as pd

from pinchlib._version import __version__
from pinchlib.inputs.functions import function_cell
from pinchlib.model.parameters import OPTIONAL_FIELDS, SCENARIO
from pinchlib.model.scenario import Scenario
from pinchlib.study.engine import Job, Scheme

#: These hold text, also where it looks like a number.
TEXT_COLUMNS = (
    "antenna_x_m",
    "power_shares",
    "scheme",
    "method",
    "model",
    "versus",
    "versus_method",
    "users_m",
    "places_m",
    "version",
)
FINGERPRINT = "sha256:"
_LONGEST_CELL = 32_000  # What a spreadsheet's cell can hold.


def result_table(
    points: Sequence[Scenario],
    job: Job,
    trials: int,
    versus: str | None,
    results: dict[str, np.ndarray],
) -> pd.DataFrame:
    """A row for each point and scheme. An option that is off has no column."""
    off = [name for name in OPTIONAL_FIELDS if all(getattr(p, name) is None for p in points)]
    fields = {name: field for name, field in SCENARIO.items() if name not in off}
    table = pd.DataFrame(
        [{name: p.as_cell(getattr(point, name)) for name, p in fields.items()} for point in points]
    )
    table = table.loc[table.index.repeat(len(job.schemes))].reset_index(drop=True)
    n_subcarriers = table.pop("n_subcarriers")
    options = {
        "users_m": positions_cell(job.source.users),
        "places_m": positions_cell(job.source.places),
        "model": job.model.cell,
        "exact_outage": job.exact_outage or None,
        "versus": versus,
        "versus_method": None if versus is None else method_cell(job.schemes[versus]),
    }
    return table.assign(
        scheme=list(job.schemes) * len(points),
        **results,
        trials=trials,
        seed=job.source.seed,
        method=[method_cell(scheme) for scheme in job.schemes.values()] * len(points),
        n_subcarriers=n_subcarriers,
        **{name: cell for name, cell in options.items() if cell is not None},
        version=__version__,
    )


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
