"""The OFDM frames of many drops."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pinchlib._jit import kernel
from pinchlib.model.channel import Model, apply_model, check_model, drawn_channel, flat_paths
from pinchlib.model.drops import DropSource
from pinchlib.model.frame import cp_efficiency, design_frame
from pinchlib.model.propagation import physics_of
from pinchlib.model.scenario import Scenario, check_scenario
from pinchlib.model.stack import paper_paths
from pinchlib.study.parameters import TRIALS
from pinchlib.study.planning import most_tones

_COLUMNS = ["cp_s", "rms_delay_s", "fft_s", "n_subcarriers", "efficiency", "frame_efficiency"]


def numerologies(
    scenario: Scenario,
    trials: int = 10_000,
    seed: int = 0,
    *,
    places: ArrayLike | None = None,
    model: Model | None = None,
) -> pd.DataFrame:
    """The :class:`Numerology` of each drop of :func:`simulate`, a row each.

    >>> list(numerologies(Scenario(), trials=5))
    ['cp_s', 'rms_delay_s', 'fft_s', 'n_subcarriers', 'efficiency', 'frame_efficiency']
    """
    check_scenario(scenario)
    check_model(model)
    trials, source = TRIALS.read(trials), DropSource.checked(scenario, seed, None, places)
    most_tones(scenario, source)
    band = scenario.bandwidth_hz, scenario.n_subcarriers or 0
    values = np.empty((trials, len(_COLUMNS)))
    size = max(1, 200_000 // (scenario.n_users * scenario.n_antennas))
    for first in range(0, trials, size):
        draws = source.draw(scenario, first, min(size, trials - first))
        if model is None:
            delays = paper_paths(physics_of(scenario), draws.users, draws.path_luck, -1)[1]
            _frames(delays, *band, values[first:])
            continue
        for t in range(len(draws.users)):
            channel = apply_model(model, drawn_channel(scenario, draws, t), source.seed, first + t)
            _frames(flat_paths(channel)[1][None], *band, values[first + t :])
    table = pd.DataFrame(values, pd.RangeIndex(trials, name="drop"), _COLUMNS)
    return table.astype({"n_subcarriers": int})


@kernel
def _frames(delays: np.ndarray, bandwidth: float, fixed_tones: int, out: np.ndarray) -> None:
    for t in range(len(delays)):
        prefix, rms, window, n_tones, efficiency = design_frame(delays[t], bandwidth, fixed_tones)
        sent = cp_efficiency(n_tones / bandwidth, prefix)
        for i, value in enumerate((prefix, rms, window, float(n_tones), efficiency, sent)):
            out[t, i] = value
