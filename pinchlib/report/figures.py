"""The paper's Figs. 2 and 3: their grids, tables and drawings, for notebooks and command line.

Each function takes the values that ``parse_all`` returns, with lists for the swept parameters.
"""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from pinchlib.inputs.parameters import MAX_POINTS
from pinchlib.model.parameters import FIELDS
from pinchlib.model.scenario import Scenario
from pinchlib.report.plots import plot_rates
from pinchlib.report.style import MAX_PANELS
from pinchlib.schemes.catalogue import PAPER_SCHEMES
from pinchlib.study.montecarlo import sweep
from pinchlib.study.run.engine import check_schemes
from pinchlib.study.run.grid import grid_points
from pinchlib.study.run.planning import Plan

FIG2_GRID: dict[str, list[Any]] = {
    "blockage_per_m": [0.05, 0.15],
    "n_users": [2, 4],
    "n_antennas": [2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30],
}
FIG3_GRID: dict[str, list[Any]] = {
    "n_antennas": [10, 20],
    "blockage_per_m": [0.05, 0.15],
    "n_users": [2, 4],
    "power_dbm": list(range(0, 21, 2)),
}

Sweeps = list[tuple[Scenario, dict[str, Any]]]


def base_scenario(values: Mapping[str, Any]) -> Scenario:
    """The scenario in ``values``, at the first value of each list."""
    fields = {name: values[name] for name in FIELDS if name in values}
    return Scenario(**{k: v[0] if isinstance(v, list) else v for k, v in fields.items()})


def fig2_sweeps(values: Mapping[str, Any]) -> Sweeps:
    """One sweep over blockage, users and antennas."""
    _check_panels(len(values["blockage_per_m"]), "blockage_per_m")
    return _checked([(base_scenario(values), {name: values[name] for name in FIG2_GRID})], values)


def fig3_rooms(values: Mapping[str, Any]) -> list[tuple[int, float]]:
    """(N, beta) of each panel. Lists of equal length pair up, as in the paper; others combine."""
    antennas, blockages = values["n_antennas"], values["blockage_per_m"]
    paired = len(antennas) == len(blockages)
    _check_panels(
        len(antennas) * (1 if paired else len(blockages)), "n_antennas and blockage_per_m"
    )
    return list(
        zip(antennas, blockages, strict=True) if paired else itertools.product(antennas, blockages)
    )


def fig3_sweeps(values: Mapping[str, Any]) -> Sweeps:
    """A sweep over users and power for each panel."""
    base, grid = base_scenario(values), {name: values[name] for name in ("n_users", "power_dbm")}
    rooms = fig3_rooms(values)
    size = len(rooms) * len(grid["n_users"]) * len(grid["power_dbm"])
    if size > MAX_POINTS:
        raise ValueError(f"The panels have {size:,} points in all. Allowed: {MAX_POINTS:,}.")
    return _checked(
        [(base.replace(n_antennas=n, blockage_per_m=beta), grid) for n, beta in rooms], values
    )


def run(
    sweeps: Sweeps, trials: int, seed: int, schemes: Sequence[str] = PAPER_SCHEMES, **options: Any
) -> pd.DataFrame:
    """What ``sweep`` returns for each of the sweeps, in one table."""
    tables = [sweep(base, grid, trials, seed, schemes, **options) for base, grid in sweeps]
    return pd.concat(tables, ignore_index=True)


def draw_fig2(table: pd.DataFrame, width_in: float | None = None) -> Figure:
    """Minimum rate against the number of antennas."""
    return plot_rates(table, "n_antennas", ["blockage_per_m"], width_in=width_in)


def draw_fig3(table: pd.DataFrame, width_in: float | None = None) -> Figure:
    """Minimum rate against the transmit power."""
    return plot_rates(table, "power_dbm", ["n_antennas", "blockage_per_m"], width_in=width_in)


def _check_panels(count: int, source: str) -> None:
    if count > MAX_PANELS:
        raise ValueError(f"The values of {source} make {count:,} panels. Allowed: {MAX_PANELS}.")


def _checked(sweeps: Sweeps, values: Mapping[str, Any]) -> Sweeps:
    """Check every point of every sweep, so that none fails after another has run."""
    options = {name: values[name] for name in ("exact_outage", "model") if name in values}
    for base, grid in sweeps:
        Plan(grid_points(base, grid), check_schemes(PAPER_SCHEMES), **options)
    return sweeps
