"""Monte Carlo over drops: the rates of each drop, or their means over a grid of scenarios."""

import hashlib
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pinchlib._jit import kernel
from pinchlib._version import __version__
from pinchlib.model.drops import DropSource
from pinchlib.model.frame import cp_efficiency, design_frame
from pinchlib.model.parameters import N_SUBCARRIERS, SCENARIO
from pinchlib.model.propagation import Physics, path_lengths, physics_of
from pinchlib.model.scenario import Scenario, check_scenario
from pinchlib.schemes.catalogue import PAPER_SCHEMES
from pinchlib.study.engine import Scheme, check_schemes
from pinchlib.study.parameters import TRIALS
from pinchlib.study.planning import Plan, grid_points, most_tones
from pinchlib.study.runner import Runner

_LONGEST_CELL = 32_000  # What a spreadsheet's cell can hold.

Schemes = Sequence[str] | Mapping[str, Scheme]


def simulate(
    scenario: Scenario,
    trials: int = 10_000,
    seed: int = 0,
    schemes: Schemes = PAPER_SCHEMES,
    workers: int | None = None,
    *,
    executor: Executor | None = None,
    users: ArrayLike | None = None,
    places: ArrayLike | None = None,
    n_subcarriers: int | None = None,
    progress: bool | None = None,
    per_user: bool = False,
) -> pd.DataFrame:
    """The minimum rate in bit/s, with a row for each drop and a column for each scheme.

    All schemes see the same drops. Row i is ``Channel.draw(scenario, seed, drop=i)``, bit for bit,
    whatever the number of trials or workers.

    Args:
        scenario: The room and the radio.
        trials: The number of drops.
        seed: Chooses the drops. A seed gives the same users for every N and every power.
        schemes: Any of ``"ofdma"``, ``"tdma"``, ``"single_pa"`` (the paper's), ``"ofdm_tdma"``,
            ``"ofdma_balanced"``, ``"ofdma_dual"`` and ``"bound"`` (ours). Or a mapping from your
            own names to these, or to functions from a :class:`Channel` to (M,) rates in bit/s or
            to a result with ``rates_bps``.
        workers: Threads. None uses every core, or one thread if a scheme is a function.
        executor: Runs the batches elsewhere, for example on a Dask client's ``get_executor()``.
        users: (M, 2) fixed positions, so that only the blockage is drawn.
        places: (P, 2) positions from which each user picks one, independently of the others.
        n_subcarriers: Overrides K for the built-in schemes, as in :func:`numerology`.
        progress: Whether runs of over two seconds show a bar. None: yes, except in papermill.
        per_user: Keep every user's rate, in columns (scheme, user).

    >>> drops = simulate(Scenario())
    >>> (drops.mean() / 1e9).round(1).to_dict()
    {'ofdma': 1.8, 'tdma': 1.4, 'single_pa': 1.1}
    """
    check_scenario(scenario)
    trials, named = TRIALS.read(trials), check_schemes(schemes)
    runner = Runner(workers, executor, progress, not any(map(callable, named.values())))
    plan = Plan([scenario], named, n_subcarriers, seed=seed, users=users, places=places)

    columns = pd.Index(list(named))
    if per_user:
        levels = [columns, range(scenario.n_users)]
        columns = pd.MultiIndex.from_product(levels, names=["scheme", "user"])
    values = np.empty((trials, len(columns)))
    with runner.results(plan.batches(trials, runner.workers), trials) as results:
        for batch, rates in results:
            kept = rates if per_user else rates.min(axis=-1)
            values[batch.first : batch.first + batch.count] = kept.reshape(batch.count, -1)
    return pd.DataFrame(values, pd.RangeIndex(trials, name="drop"), columns, copy=False)


@kernel
def _accumulate(totals: np.ndarray, values: np.ndarray, seen: int) -> None:
    """Welford's running mean and squared deviations, and the zeros, for each column of values.

    It goes drop by drop, so the result does not depend on where the batches were cut.
    """
    for t in range(len(values)):
        for s in range(values.shape[1]):
            deviation = values[t, s] - totals[s, 0]
            totals[s, 0] += deviation / (seen + t + 1)
            totals[s, 1] += deviation * (values[t, s] - totals[s, 0])
            totals[s, 2] += values[t, s] == 0


def sweep(
    scenario: Scenario,
    grid: Mapping[str, Any],
    trials: int = 10_000,
    seed: int = 0,
    schemes: Schemes = PAPER_SCHEMES,
    workers: int | None = None,
    *,
    executor: Executor | None = None,
    users: ArrayLike | None = None,
    places: ArrayLike | None = None,
    n_subcarriers: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """The mean minimum rate, with a row for each point of ``grid`` and each scheme.

    ``grid`` maps fields of :class:`Scenario` to their values; the options are those of
    :func:`simulate`. All points are checked before any is computed, and memory does not grow with
    ``trials``. Beside ``min_rate_bps``, its ``stderr_bps`` (NaN for one trial) and ``outage`` (the
    share of drops whose minimum rate is 0), each row holds what is needed to run it again.

    >>> table = sweep(Scenario(), {"n_users": [2, 4]}, trials=1000, schemes=["ofdma"])
    >>> (table.set_index("n_users").min_rate_bps / 1e9).round(1).to_dict()
    {2: 1.8, 4: 1.0}
    """
    trials, named = TRIALS.read(trials), check_schemes(schemes)
    runner = Runner(workers, executor, progress, not any(map(callable, named.values())))
    points = grid_points(scenario, grid)
    plan = Plan(points, named, n_subcarriers, seed=seed, users=users, places=places)

    totals = {point: np.zeros((len(named), 3)) for point in points}
    with runner.results(plan.batches(trials, runner.workers), trials * len(points)) as results:
        for batch, rates in results:
            for p, point in enumerate(batch.scenarios):
                _accumulate(totals[point], rates[:, p].min(axis=-1), batch.first)

    mean, squares, zeros = np.concatenate([totals[point] for point in points]).T
    table = pd.DataFrame([scenario_columns(point) for point in points])
    table = table.loc[table.index.repeat(len(named))].reset_index(drop=True)
    positions = {"users_m": plan.source.users, "places_m": plan.source.places}
    return table.assign(
        scheme=list(named) * len(points),
        min_rate_bps=mean,
        stderr_bps=np.sqrt(squares / (trials - 1) / trials) if trials > 1 else np.nan,
        outage=zeros / trials,
        trials=trials,
        seed=plan.source.seed,
        method=[_method(scheme) for scheme in named.values()] * len(points),
        n_subcarriers=N_SUBCARRIERS.as_cell(N_SUBCARRIERS.read(n_subcarriers)),
        **{name: _positions(points) for name, points in positions.items() if points is not None},
        version=__version__,
    )


def scenario_columns(scenario: Scenario) -> dict[str, Any]:
    """A scenario's fields as table cells."""
    return {name: SCENARIO[name].as_cell(value) for name, value in vars(scenario).items()}


def _positions(points: np.ndarray) -> str:
    """x y x y ..., or a fingerprint where that is too long for a cell."""
    text = " ".join(map(repr, points.ravel().tolist()))
    if len(text) > _LONGEST_CELL:
        return "sha256:" + hashlib.sha256(text.encode()).hexdigest()
    return text


def _method(scheme: Scheme) -> str:
    if isinstance(scheme, str):
        return scheme
    return "function:" + getattr(scheme, "__name__", type(scheme).__name__)


@kernel
def _frames(physics: Physics, users: np.ndarray, out: np.ndarray) -> None:
    for t in range(len(users)):
        delays = path_lengths(physics, users[t])[1]
        prefix, rms, window, n_tones, efficiency = design_frame(delays, physics.bandwidth, 0)
        sent = cp_efficiency(n_tones / physics.bandwidth, prefix)
        for i, value in enumerate((prefix, rms, window, float(n_tones), efficiency, sent)):
            out[t, i] = value


def numerologies(
    scenario: Scenario, trials: int = 10_000, seed: int = 0, *, places: ArrayLike | None = None
) -> pd.DataFrame:
    """The :class:`Numerology` of each drop of :func:`simulate`, a row each.

    >>> list(numerologies(Scenario(), trials=5))
    ['cp_s', 'rms_delay_s', 'fft_s', 'n_subcarriers', 'efficiency', 'frame_efficiency']
    """
    check_scenario(scenario)
    trials, source = TRIALS.read(trials), DropSource.checked(scenario, seed, None, places)
    most_tones(scenario, source)
    columns = ["cp_s", "rms_delay_s", "fft_s", "n_subcarriers", "efficiency", "frame_efficiency"]
    values = np.empty((trials, len(columns)))
    size = max(1, 1_000_000 // (scenario.n_users * scenario.n_antennas))
    for first in range(0, trials, size):
        users = source.draw(scenario, first, min(size, trials - first)).users
        _frames(physics_of(scenario), users, values[first : first + size])
    table = pd.DataFrame(values, pd.RangeIndex(trials, name="drop"), columns)
    return table.astype({"n_subcarriers": int})
