"""One batch of Monte Carlo work: some drops of a scenario, at some powers, for some schemes."""

from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError
from dataclasses import dataclass
from threading import Event
from typing import Any

import numpy as np

from pinchlib.inputs.arrays import real_array
from pinchlib.inputs.parameters import choice, show
from pinchlib.model.channel import Channel, drawn_channel
from pinchlib.model.drops import Draws, DropSource
from pinchlib.model.propagation import physics_of
from pinchlib.model.scenario import Scenario
from pinchlib.model.stack import Stack, paper_paths
from pinchlib.schemes.catalogue import SCHEMES

_GAINS_IN_A_STACK = 2**17  # A megabyte, which stays in the processor's cache between schemes.

Scheme = str | Callable[[Channel], Any]


def check_schemes(schemes: Any) -> dict[str, Scheme]:
    """A mapping from each column's name to a built-in scheme's name or to a function."""
    if isinstance(schemes, str):
        schemes = [schemes]
    if isinstance(schemes, list | tuple | np.ndarray):
        names = [str(choice("schemes", name, SCHEMES)) for name in schemes]
        if len(set(names)) == len(names):
            schemes = dict(zip(names, names, strict=True))
    if not isinstance(schemes, Mapping) or not schemes:
        raise ValueError(
            f"schemes = {show(schemes)}. Allowed: one or more of {', '.join(SCHEMES)}, once each, "
            "or a mapping from names to those or to functions."
        )
    for name, scheme in schemes.items():
        if not isinstance(name, str) or not name.strip():
            raise ValueError(f"schemes has the name {show(name)}. Allowed: non-empty text.")
        if not callable(scheme):
            choice(f"schemes[{show(name)}]", scheme, SCHEMES)
    return dict(schemes)


@dataclass(frozen=True, eq=False)
class Batch:
    """Drops ``first`` to ``first + count - 1`` of scenarios that differ in their power alone."""

    scenarios: tuple[Scenario, ...]
    source: DropSource
    schemes: dict[str, Scheme]
    fixed_tones: int
    most_tones: int
    first: int
    count: int


def run_batch(batch: Batch, stop: Event | None = None) -> np.ndarray:
    """(drops, scenarios, schemes, users) rates in bit/s.

    A user's function may be slow, so a local run checks ``stop`` before each call to it.
    """
    scenario = batch.scenarios[0]
    draws = batch.source.draw(scenario, batch.first, batch.count)
    rates = np.empty((batch.count, len(batch.scenarios), len(batch.schemes), scenario.n_users))
    _run_built_in(batch, draws, rates)
    for s, (name, scheme) in enumerate(batch.schemes.items()):
        if isinstance(scheme, str):
            continue
        for t, p in np.ndindex(rates.shape[:2]):
            if stop and stop.is_set():
                raise CancelledError
            channel = drawn_channel(batch.scenarios[p], draws, t)
            where = f"scheme {show(name)} on drop {batch.first + t} of seed {batch.source.seed}"
            rates[t, p, s] = _call(scheme, channel, where)
    return rates


def _run_built_in(batch: Batch, draws: Draws, rates: np.ndarray) -> None:
    scenario, methods = batch.scenarios[0], list(batch.schemes.values())
    budgets = np.array([point.power_w for point in batch.scenarios])
    size = max(1, _GAINS_IN_A_STACK // (scenario.n_users * batch.most_tones))
    for single_pa, luck in ((False, draws.path_luck), (True, draws.center_luck)):
        physics = physics_of(scenario, single_pa=single_pa)
        wanted = [name for name in SCHEMES if name in methods]
        wanted = [name for name in wanted if SCHEMES[name].single_pa == single_pa]
        for first in range(0, batch.count if wanted else 0, size):
            part = slice(first, first + size)
            paths = paper_paths(physics, draws.users[part], luck[part])
            stack = Stack(physics, *paths, budgets, batch.fixed_tones)
            found = {name: SCHEMES[name].rates(stack) for name in wanted}
            for s, method in enumerate(methods):
                if isinstance(method, str) and method in found:
                    rates[part, :, s] = found[method]


def _call(scheme: Callable[[Channel], Any], channel: Channel, where: str) -> np.ndarray:
    """The checked rates from a user's function."""
    try:
        result = scheme(channel)
    except Exception as error:
        error.add_note(f"Raised by {where}.")
        raise
    n_users = channel.scenario.n_users
    allowed = f"{n_users} finite, non-negative rates in bit/s, or a result with rates_bps"
    name = f"The result of {where}"
    rates = real_array(name, getattr(result, "rates_bps", result), 1, allowed, 0)
    if len(rates) != n_users:
        raise ValueError(f"{name} has length {len(rates)}. Allowed: {allowed}.")
    return rates
