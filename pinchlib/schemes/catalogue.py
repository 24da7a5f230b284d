"""The built-in schemes: what each is called, and its compiled loop over a stack of drops.

To add one, write a function from a ``Stack`` to (T, P, M) rates in bit/s, and give it a row in
``SCHEMES``. Runs, result tables and plots take all that they need from that row.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from pinchlib._jit import kernel
from pinchlib.model.propagation import Physics, physics_of
from pinchlib.model.stack import Stack, Tones, gains_of
from pinchlib.schemes.dual import MAX_STEPS
from pinchlib.schemes.greedy import assign_tones, preferences
from pinchlib.schemes.optimal import balanced, certified
from pinchlib.schemes.power import bps_per_nat, equal_split_power, user_rates
from pinchlib.schemes.subsets import best_subset
from pinchlib.schemes.switching import best_antenna_rates
from pinchlib.schemes.timeshare import (
    equalised_rates,
    share_time,
    single_carrier_rates,
    water_filled_rates,
)

#: Whose paths a scheme is given: the N antennas', one at the centre, or one that moves.
Antennas = Literal["all", "center", "movable"]


class BuiltIn(NamedTuple):
    """A scheme that a run can name."""

    label: str  # For legends.
    rates: Callable[[Stack], np.ndarray]
    microseconds: float = 0.004  # A rough cost for each user and tone. It only sizes the batches.
    antennas: Antennas = "all"
    achievable: bool = True  # False for a bound, which has no sum rate and no fairness.


@kernel
def _drop(tones: Tones, t: int) -> tuple[np.ndarray, float]:
    """Drop t's (M, K) gains, and its bit/s for each nat on a tone."""
    return gains_of(tones, t), bps_per_nat(tones.spacing[t], tones.efficiency[t])


@kernel
def _store(row: np.ndarray, rates: np.ndarray, unit: float) -> None:
    """``row[:] = unit * rates``, which Numba would take seconds longer to compile."""
    for m in range(len(row)):
        row[m] = unit * rates[m]


@kernel
def _ofdma(tones: Tones, budgets: np.ndarray, rates: np.ndarray) -> None:
    for t in range(len(rates)):
        gains, unit = _drop(tones, t)
        order = preferences(gains)  # The same at every power.
        for p, budget in enumerate(budgets):
            owner = assign_tones(gains, order, budget)[0]
            _store(rates[t, p], equal_split_power(gains, owner, budget)[1], unit)


@kernel
def _tdma(tones: Tones, budgets: np.ndarray, rates: np.ndarray) -> None:
    for t in range(len(rates)):
        gains, unit = _drop(tones, t)
        for p, budget in enumerate(budgets):
            _store(rates[t, p], share_time(equalised_rates(gains, budget, unit))[1], 1.0)


@kernel
def _one_path(physics: Physics, taps: np.ndarray, budgets: np.ndarray, rates: np.ndarray) -> None:
    for t in range(len(rates)):
        for p, budget in enumerate(budgets):
            _store(rates[t, p], share_time(single_carrier_rates(physics, taps[t], budget))[1], 1.0)


@kernel
def _ofdm_tdma(tones: Tones, budgets: np.ndarray, rates: np.ndarray) -> None:
    for t in range(len(rates)):
        gains, unit = _drop(tones, t)
        for p, budget in enumerate(budgets):
            _store(rates[t, p], share_time(water_filled_rates(gains, budget, unit))[1], 1.0)


@kernel
def _balanced(tones: Tones, budgets: np.ndarray, rates: np.ndarray) -> None:
    for t in range(len(rates)):
        gains, unit = _drop(tones, t)
        for p, budget in enumerate(budgets):
            owner, power = balanced(gains, budget)
            _store(rates[t, p], user_rates(gains, owner, power), unit)


@kernel
def _certified(
    tones: Tones,
    budgets: np.ndarray,
    max_steps: int,
    allocate: bool,
    rates: np.ndarray,
    bounds: np.ndarray,
) -> None:
    for t in range(len(rates)):
        gains, unit = _drop(tones, t)
        for p, budget in enumerate(budgets):
            bound, owner, power = certified(gains, budget, max_steps, allocate)
            _store(rates[t, p], user_rates(gains, owner, power), unit)
            _store(bounds[t, p], np.full(len(gains), bound), unit)


@kernel
def _active(
    physics: Physics,
    taps: np.ndarray,
    delays: np.ndarray,
    fixed_tones: int,
    budgets: np.ndarray,
    rates: np.ndarray,
) -> None:
    for t in range(len(rates)):
        for p, budget in enumerate(budgets):
            found = best_subset(physics, taps[t], delays[t], fixed_tones, budget)[1]
            _store(rates[t, p], found, 1.0)


@kernel
def _switched(
    physics: Physics,
    taps: np.ndarray,
    delays: np.ndarray,
    fixed_tones: int,
    budgets: np.ndarray,
    rates: np.ndarray,
) -> None:
    for t in range(len(rates)):
        for p, budget in enumerate(budgets):
            full_rates = best_antenna_rates(physics, taps[t], delays[t], fixed_tones, budget)
            _store(rates[t, p], share_time(full_rates)[1], 1.0)


def _blank(stack: Stack) -> np.ndarray:
    n_drops, n_users, _ = stack.taps.shape
    return np.empty((n_drops, len(stack.budgets), n_users))


def _on_tones(loop: Callable[..., None]) -> Callable[[Stack], np.ndarray]:
    """The scheme whose ``loop`` fills in the rates from the gains on tones."""

    def scheme(stack: Stack) -> np.ndarray:
        rates = _blank(stack)
        loop(stack.tones, stack.budgets, rates)
        return rates

    return scheme


def _on_paths(loop: Callable[..., None]) -> Callable[[Stack], np.ndarray]:
    """The scheme whose ``loop`` chooses antennas, and so designs its own frames."""

    def scheme(stack: Stack) -> np.ndarray:
        stack.frames()  # Refuses a channel that needs too many tones.
        rates, fixed_tones = _blank(stack), stack.scenario.n_subcarriers or 0
        loop(
            physics_of(stack.scenario), stack.taps, stack.delays, fixed_tones, stack.budgets, rates
        )
        return rates

    return scheme


def _one_antenna(stack: Stack) -> np.ndarray:
    if stack.taps.shape[2] > 1:  # With echoes, one antenna needs a prefix and an equaliser too.
        return _on_tones(_tdma)(stack)
    rates = _blank(stack)
    _one_path(physics_of(stack.scenario), stack.taps, stack.budgets, rates)
    return rates


def _dual(stack: Stack, allocate: bool = True) -> np.ndarray:
    rates, stack.by_products["bound"] = _blank(stack), _blank(stack)
    _certified(stack.tones, stack.budgets, MAX_STEPS, allocate, rates, stack.by_products["bound"])
    return rates


def _bound(stack: Stack) -> np.ndarray:
    if "bound" not in stack.by_products:
        _dual(stack, allocate=False)
    return stack.by_products["bound"]


#: A run computes its schemes in this order, and plots give out their colours in it.
SCHEMES = {
    "ofdma": BuiltIn("OFDMA", _on_tones(_ofdma)),
    "tdma": BuiltIn("TDMA", _on_tones(_tdma)),
    "single_pa": BuiltIn("Single PA", _one_antenna, 0, "center"),
    "ofdm_tdma": BuiltIn("OFDM-TDMA", _on_tones(_ofdm_tdma)),
    "ofdma_balanced": BuiltIn("OFDMA, balanced", _on_tones(_balanced), 0.02),
    "ofdma_dual": BuiltIn("OFDMA, dual", _dual, 0.3),
    "bound": BuiltIn("Upper bound", _bound, 0.3, achievable=False),
    "ofdma_active": BuiltIn("OFDMA, best subset", _on_paths(_active), 1),
    "switched": BuiltIn("Switched antenna", _on_paths(_switched)),
    "movable": BuiltIn("Movable antenna", _one_antenna, 0.002, "movable"),
}
PAPER_SCHEMES = ("ofdma", "tdma", "single_pa")
