"""The built-in schemes: what each is called, and its compiled loop over a stack of drops.

To add one, write a function from a ``Stack`` to (T, P, M) rates in bit/s, and give it a row in
``SCHEMES``. Runs, result tables and plots take all that they need from that row.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pinchlib._jit import kernel
from pinchlib.model.propagation import Physics, physics_of
from pinchlib.model.stack import Stack, Tones, gains_of
from pinchlib.schemes.dual import MAX_STEPS
from pinchlib.schemes.greedy import assign_tones, preferences
from pinchlib.schemes.optimal import balanced, certified
from pinchlib.schemes.power import bps_per_nat, equal_split_power, user_rates
from pinchlib.schemes.timeshare import (
    equalised_rates,
    share_time,
    single_carrier_rates,
    water_filled_rates,
)


class BuiltIn(NamedTuple):
    """A scheme that a run can name."""

    label: str  # For legends.
    rates: Callable[[Stack], np.ndarray]
    microseconds: float = 0.004  # A rough cost for each user and tone. It only sizes the batches.
    single_pa: bool = False  # Whether it has one antenna at the centre in place of the N.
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


def _single_pa(stack: Stack) -> np.ndarray:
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
    "single_pa": BuiltIn("Single PA", _single_pa, 0, single_pa=True),
    "ofdm_tdma": BuiltIn("OFDM-TDMA", _on_tones(_ofdm_tdma)),
    "ofdma_balanced": BuiltIn("OFDMA, balanced", _on_tones(_balanced), 0.02),
    "ofdma_dual": BuiltIn("OFDMA, dual", _dual, 0.3),
    "bound": BuiltIn("Upper bound", _bound, 0.3, achievable=False),
}
PAPER_SCHEMES = ("ofdma", "tdma", "single_pa")
