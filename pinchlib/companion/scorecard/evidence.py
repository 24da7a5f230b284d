"""The simulations behind the scorecard, under one reading of the paper."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from pinchlib.companion.drawing import FEWEST_SERVED
from pinchlib.companion.scorecard.verdicts import Setting
from pinchlib.inputs.parameters import choice
from pinchlib.model.parameters import SCENARIO
from pinchlib.model.scenario import Scenario
from pinchlib.study.montecarlo import simulate

AVERAGES = ("mean of minima", "minimum of means", "without outages")
_FIELDS = {"N": "n_antennas", "M": "n_users", "β": "blockage_per_m", "P": "power_dbm"}
_changed = lru_cache(maxsize=4096)(Scenario.replace)  # Each claim asks for the same settings again.


@dataclass(frozen=True)
class Evidence:
    """Per-drop rates on the grids of Figs. 2 and 3, simulated when first asked for.

    ``scenario`` carries Fig. 2's power. A setting is a mapping from N, M, β and P (in dBm) to
    values. Copies made with ``dataclasses.replace`` share what has been simulated. The schemes in
    ``together`` are simulated in one go.
    """

    scenario: Scenario
    n_antennas: Sequence[int]
    n_users: Sequence[int]
    blockage_per_m: Sequence[float]
    power_dbm: Sequence[float]
    trials: int
    seed: int
    average: str = AVERAGES[0]
    together: Sequence[str] = ("ofdma", "tdma", "single_pa", "ofdm_tdma")
    _cache: dict[Any, dict[str, np.ndarray]] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        choice("average", self.average, AVERAGES)

    @property
    def bound_trials(self) -> int:
        """The bound costs some twenty ordinary drops, so it gets a twentieth of them."""
        return self._share_of_trials(20)

    @property
    def crowd_trials(self) -> int:
        """A drop with many users costs some five ordinary ones."""
        return self._share_of_trials(5)

    def _share_of_trials(self, cost: int) -> int:
        return min(self.trials, max(self.trials // cost, 10))

    def fig2(self, **fixed: Sequence[float]) -> Iterator[Setting]:
        """The settings of Fig. 2, or of a grid like it with other values of some factors."""
        axes = {"N": self.n_antennas, "M": self.n_users, "β": self.blockage_per_m, **fixed}
        for values in itertools.product(*map(sorted, axes.values())):
            yield dict(zip(axes, values, strict=True))

    def fig3(self) -> Iterator[Setting]:
        """The settings of Fig. 3: the Ns nearest to 10 and 20, in the clearest and worst room."""
        rooms = {
            (min(self.n_antennas, key=lambda n: abs(n - target)), beta)
            for target, beta in ((10, min(self.blockage_per_m)), (20, max(self.blockage_per_m)))
        }
        for n, beta in sorted(rooms):
            yield from self.fig2(N=[n], β=[beta], P=self.power_dbm)

    def ran(self) -> dict[str, Any]:
        """The settings, for a file whose rows each stand for the whole of both grids."""
        lists = {key: SCENARIO[key].as_cell(list(getattr(self, key))) for key in _FIELDS.values()}
        lists["fig3_power_dbm"] = lists.pop("power_dbm")
        return {"scenario": self.scenario, **lists, "seed": self.seed, **self.drop_counts()}

    def drop_counts(self) -> dict[str, int]:
        """The drops behind a rate, behind the bound, and behind the test of dense networks."""
        return {name: getattr(self, name) for name in ("trials", "bound_trials", "crowd_trials")}

    def at(self, setting: Setting) -> Scenario:
        """The scenario of a setting."""
        return _changed(self.scenario, **{_FIELDS[name]: value for name, value in setting.items()})

    def drops(self, scheme: str, setting: Setting, view: str = "worst") -> np.ndarray:
        """Each drop's rate for its "worst" user, its "mean" user, or the user "poorest" overall."""
        slow = scheme == "bound"
        trials, scenario = self.bound_trials if slow else self.trials, self.at(setting)
        known = self._cache.get((scenario, self.seed, scheme))
        if known is None or len(known["worst"]) < trials:
            schemes = self.together if scheme in self.together else [scheme]
            table = simulate(scenario, trials, self.seed, schemes, per_user=True, progress=False)
            for name in schemes:
                rates = table[name].to_numpy()
                self._cache[scenario, self.seed, name] = {
                    "worst": rates.min(axis=1),
                    "mean": rates.mean(axis=1),
                    "poorest": rates[:, rates.mean(axis=0).argmin()].copy(),
                }
        return self._cache[scenario, self.seed, scheme][view][:trials]

    def rate(self, scheme: str, setting: Setting) -> np.ndarray:
        """A value for each drop whose mean is the plotted rate under this reading, in Gbit/s."""
        view = "poorest" if self.average == "minimum of means" else "worst"
        rates = self.drops(scheme, setting, view) / 1e9
        served = rates > 0
        if self.average == "without outages":
            if served.sum() < FEWEST_SERVED:
                return rates * np.nan
            # Each scheme leaves out other drops. Linearising its mean keeps the drops paired.
            mean = rates[served].mean()
            return mean + served * (rates - mean) / served.mean()
        return rates
