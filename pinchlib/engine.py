"""One batch of Monte Carlo work: some drops of a scenario, at some powers, for some schemes."""

from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError
from dataclasses import dataclass
from threading import Event
from typing import Any

import numpy as np

from ._jit import kernel
from .channel import Channel, drawn_channel
from .drops import Draws, DropSource
from .dual import MAX_STEPS
from .frame import design_frame
from .greedy import assign_tones, preferences
from .optimal import balanced, certified
from .parameters import choice, show
from .power import bps_per_nat, equal_split_power, user_rates
from .propagation import Room, gains_on_tones, line_of_sight, path_lengths, path_taps, room_of
from .scenario import Scenario, real_array
from .timeshare import equalised_rates, share_time, single_carrier_rates, water_filled_rates

SCHEMES = ("ofdma", "tdma", "single_pa", "ofdm_tdma", "ofdma_balanced", "ofdma_dual", "bound")
OFDMA, TDMA, SINGLE_PA, OFDM_TDMA, BALANCED, DUAL, BOUND = range(len(SCHEMES))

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


@kernel
def _store(row: np.ndarray, rates: np.ndarray, unit: float) -> None:
    for m in range(len(row)):
        row[m] = unit * rates[m]


@kernel
def _built_in_rates(
    room: Room,
    center: Room,
    draws: Draws,
    budgets: np.ndarray,
    fixed_tones: int,
    wanted: np.ndarray,
    dual_steps: int | None,
) -> np.ndarray:
    """(T, P, 7, M) rates of the ``wanted`` schemes. All powers share each drop's channel.

    With ``dual_steps`` None, Numba leaves out our own allocators, and compiles much sooner.
    """
    n_drops, n_users, _ = draws.users.shape
    rates = np.zeros((n_drops, len(budgets), len(wanted), n_users))
    for t in range(n_drops):
        if wanted[SINGLE_PA]:
            distances, delays = path_lengths(center, draws.users[t])
            los = line_of_sight(center, distances, draws.center_luck[t])
            taps = path_taps(center, distances, delays, los)
            for p, budget in enumerate(budgets):
                full = single_carrier_rates(center, taps, budget)
                _store(rates[t, p, SINGLE_PA], share_time(full)[1], 1.0)
            if wanted.sum() == 1:
                continue

        distances, delays = path_lengths(room, draws.users[t])
        los = line_of_sight(room, distances, draws.path_luck[t])
        _, _, _, n_tones, efficiency = design_frame(delays, room.bandwidth, fixed_tones)
        gains = gains_on_tones(room, path_taps(room, distances, delays, los), delays, n_tones)
        unit = bps_per_nat(room.bandwidth / n_tones, efficiency)
        order = preferences(gains) if wanted[OFDMA] else np.empty((0, 0), np.uint32)

        for p, budget in enumerate(budgets):
            out = rates[t, p]
            if wanted[OFDMA]:
                owner = assign_tones(gains, order, budget)[0]
                _store(out[OFDMA], equal_split_power(gains, owner, budget)[1], unit)
            if wanted[TDMA]:
                _store(out[TDMA], share_time(equalised_rates(gains, budget, unit))[1], 1.0)
            if wanted[OFDM_TDMA]:
                _store(out[OFDM_TDMA], share_time(water_filled_rates(gains, budget, unit))[1], 1.0)
            if dual_steps is not None:
                if wanted[BALANCED]:
                    owner, power = balanced(gains, budget)
                    _store(out[BALANCED], user_rates(gains, owner, power), unit)
                if wanted[DUAL] or wanted[BOUND]:
                    bound, owner, power = certified(gains, budget, dual_steps, wanted[DUAL])
                    _store(out[DUAL], user_rates(gains, owner, power), unit)
                    _store(out[BOUND], np.full(n_users, bound), unit)
    return rates


@dataclass(frozen=True, eq=False)
class Batch:
    """Drops ``first`` to ``first + count - 1`` of scenarios that differ in their power alone."""

    scenarios: tuple[Scenario, ...]
    source: DropSource
    schemes: dict[str, Scheme]
    fixed_tones: int
    first: int
    count: int


def run_batch(batch: Batch, stop: Event | None = None) -> np.ndarray:
    """(drops, scenarios, schemes, users) rates in bit/s.

    A user's function may be slow, so a local run checks ``stop`` before each call to it.
    """
    scenario = batch.scenarios[0]
    draws = batch.source.draw(scenario, batch.first, batch.count)
    wanted = np.array([name in batch.schemes.values() for name in SCHEMES])
    if wanted.any():
        built_in = _built_in_rates(
            room_of(scenario),
            room_of(scenario, single_pa=True),
            draws,
            np.array([point.power_w for point in batch.scenarios]),
            batch.fixed_tones,
            wanted,
            MAX_STEPS if wanted[BALANCED:].any() else None,
        )
    rates = np.empty((batch.count, len(batch.scenarios), len(batch.schemes), scenario.n_users))
    for s, (name, scheme) in enumerate(batch.schemes.items()):
        if isinstance(scheme, str):
            rates[:, :, s] = built_in[:, :, SCHEMES.index(scheme)]
            continue
        for t, p in np.ndindex(rates.shape[:2]):
            if stop and stop.is_set():
                raise CancelledError
            channel = drawn_channel(batch.scenarios[p], draws, t)
            where = f"scheme {show(name)} on drop {batch.first + t} of seed {batch.source.seed}"
            rates[t, p, s] = _call(scheme, channel, where)
    return rates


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
