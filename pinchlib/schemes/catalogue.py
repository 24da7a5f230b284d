"""The built-in schemes. Each is one entry of ``SCHEMES``, for one channel and for Monte Carlo runs.

To add one, write a kernel from a drop's ``Tones`` or ``Links`` and a budget to a result with (M,)
``rates`` in bit/s. Runs, result tables and plots take all that they need from its entry.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from pinchlib._compiler.jit import kernel
from pinchlib.model.channel import Channel
from pinchlib.model.frame import checked_links
from pinchlib.model.hardware.layouts import ARRAY, CENTER, MOVABLE, ROW, Layout
from pinchlib.model.stack import Stack, links_at, tones_at
from pinchlib.schemes.kernels.greedy import algorithm_1, ranked
from pinchlib.schemes.kernels.optimal import balanced, dual_allocation, dual_bound
from pinchlib.schemes.kernels.subsets import best_subset
from pinchlib.schemes.kernels.switching import best_antenna, own_rf_chains
from pinchlib.schemes.kernels.timeshare import ofdm_tdma, single_carrier

Kernel = Callable[..., Any]


class _Input(NamedTuple):
    parts: Callable[[Stack], Any]
    at: Kernel


#: What a scheme starts from: the gains with all antennas on, or the paths, to choose among them.
TONES, LINKS = _Input(Stack.tones, tones_at), _Input(Stack.links, links_at)


@kernel
def _unchanged(drop: Any) -> Any:
    return drop


@kernel
def _keep_rates(found: Any, rates: np.ndarray, bounds: np.ndarray) -> None:
    for m in range(len(rates)):  # Numba would take seconds longer to compile a slice.
        rates[m] = found.rates[m]


@kernel
def _keep_both(found: Any, rates: np.ndarray, bounds: np.ndarray) -> None:
    for m in range(len(rates)):
        rates[m], bounds[m] = found.rates[m], found.bound


@cache
def _loop(drop_at: Kernel, prepare: Kernel, solve: Kernel, keep: Kernel) -> Kernel:
    """The kernel for a batch of drops. Schemes that differ only in their antennas share it."""

    def loop(stack: Any, budgets: np.ndarray, rates: np.ndarray, bounds: np.ndarray) -> None:
        """Fill in the (T, P, M) rates and bounds of T drops at P budgets."""
        for t in range(len(rates)):
            drop = prepare(drop_at(stack, t))
            for p in range(len(budgets)):
                keep(solve(drop, budgets[p]), rates[t, p], bounds[t, p])

    # The cache and the linker tell kernels apart by name.
    loop.__name__ = loop.__qualname__ = "_".join(k.__name__ for k in (keep, solve, prepare))
    return kernel(loop)


class BuiltIn:
    """A scheme that a run can name.

    Args:
        label: Its name in legends.
        solve: The kernel from a prepared drop and a budget to a result.
        starts_from: Its input: ``TONES``, the gains on subcarriers, or ``LINKS``, the paths.
        prepare: A kernel that is applied first, and only once for all powers of a sweep.
        layout: The antennas that it uses. ``ROW`` means the scenario's own.
        keep: What a run keeps of the result.
        bound_of: For a bound, which has no rates of its own, the scheme that has it as a
            by-product.
    """

    def __init__(
        self,
        label: str,
        solve: Kernel,
        starts_from: _Input = TONES,
        prepare: Kernel = _unchanged,
        layout: Layout = ROW,
        keep: Kernel = _keep_rates,
        bound_of: str | None = None,
    ) -> None:
        self.label, self.bound_of = label, bound_of
        self.starts_from, self.layout = starts_from, layout
        self._prepare, self._solve = prepare, solve
        self.loop = _loop(starts_from.at, prepare, solve, keep)

    def solve(self, drop: Any, budget: float) -> Any:
        """The result for one drop's ``Tones`` or ``Links``."""
        return self._solve(self._prepare(drop), budget)

    def solve_links(self, channel: Channel) -> Any:
        """The result of a scheme that starts from the paths, for one channel."""
        return self.solve(checked_links(channel, self.layout), channel.scenario.power_w)


#: Plots give out their colours in this order.
SCHEMES = {
    "ofdma": BuiltIn("OFDMA", algorithm_1, TONES, ranked),
    "tdma": BuiltIn("TDMA", single_carrier),
    "single_pa": BuiltIn("Single PA", single_carrier, LINKS, own_rf_chains, CENTER),
    "ofdm_tdma": BuiltIn("OFDM-TDMA", ofdm_tdma),
    "ofdma_balanced": BuiltIn("OFDMA, balanced", balanced),
    "ofdma_dual": BuiltIn("OFDMA, dual", dual_allocation, keep=_keep_both),
    "bound": BuiltIn("Upper bound", dual_bound, keep=_keep_both, bound_of="ofdma_dual"),
    "ofdma_active": BuiltIn("OFDMA, best subset", best_subset, LINKS),
    "switched": BuiltIn("Switched antenna", best_antenna, LINKS),
    "movable": BuiltIn("Movable antenna", single_carrier, LINKS, own_rf_chains, MOVABLE),
    "array": BuiltIn("Conventional array", single_carrier, LINKS, own_rf_chains, ARRAY),
}
PAPER_SCHEMES = ("ofdma", "tdma", "single_pa")


def solve_stack(
    stack: Stack, names: Sequence[str], budgets: np.ndarray, shape: tuple[int, ...]
) -> dict[str, np.ndarray]:
    """The rates of schemes that share their antennas, each of the shape (T, P, M)."""
    rates = {name: np.empty(shape) for name in names if SCHEMES[name].bound_of not in names}
    bounds = np.empty(shape)
    for source in {SCHEMES[name].starts_from for name in rates}:
        for part, drops in source.parts(stack):
            for name in rates:
                if SCHEMES[name].starts_from == source:
                    SCHEMES[name].loop(drops, budgets, rates[name][part], bounds[part])
    return {name: bounds if SCHEMES[name].bound_of else rates[name] for name in names}
