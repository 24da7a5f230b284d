"""One batch of Monte Carlo work: some drops of a scenario, at some powers, for some schemes."""

from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError
from dataclasses import dataclass
from functools import cached_property
from threading import Event
from typing import Any

import numpy as np

from pinchlib.inputs.arrays import real_array
from pinchlib.inputs.parameters import choice, show
from pinchlib.model.channel import Channel, Model, apply_model, drawn_channel, movable_channel
from pinchlib.model.drops import Draws, DropSource, model_generator
from pinchlib.model.propagation import physics_of
from pinchlib.model.room.room import Room, box_of, keys
from pinchlib.model.room.tracing import Box, trace_drops
from pinchlib.model.scenario import Scenario, single_pa_scenario
from pinchlib.model.served import without_outage
from pinchlib.model.stack import Stack, paper_paths
from pinchlib.schemes.catalogue import SCHEMES, Antennas

_NUMBERS_IN_A_STACK = 2**18  # Few enough to stay in the processor's cache between schemes.

Scheme = str | Callable[[Channel], Any]


def function_name(function: Any) -> str:
    """What to call a user's function, or an object that acts as one."""
    function = getattr(function, "func", function)  # Look inside functools.partial.
    return str(getattr(function, "__name__", type(function).__name__))


def check_schemes(schemes: Any) -> dict[str, Scheme]:
    """A mapping from each column's name to a built-in scheme's name or to a function."""
    if isinstance(schemes, str) or callable(schemes):
        schemes = [schemes]
    if isinstance(schemes, list | tuple | np.ndarray):
        methods = [s if callable(s) else str(choice("schemes", s, SCHEMES)) for s in schemes]
        names = [function_name(method) if callable(method) else method for method in methods]
        if len(set(names)) == len(names):
            schemes = dict(zip(names, methods, strict=True))
    if not isinstance(schemes, Mapping) or not schemes:
        raise ValueError(
            f"schemes = {show(schemes)}. Allowed: one or more of {', '.join(SCHEMES)} or of your "
            "functions, with names that come once each, or a mapping from your names to those."
        )
    for name, scheme in schemes.items():
        if not isinstance(name, str) or not name.strip():
            raise ValueError(f"schemes has the name {show(name)}. Allowed: non-empty text.")
        if not callable(scheme):
            choice(f"schemes[{show(name)}]", scheme, SCHEMES)
    return dict(schemes)


@dataclass(frozen=True, eq=False)
class Job:
    """What all batches of a run share."""

    source: DropSource
    schemes: dict[str, Scheme]
    model: Model | None = None
    exact_outage: bool = False

    @property
    def room(self) -> Room | None:
        """The model, if it is our own. A subclass of it is a user's function."""
        return self.model if type(self.model) is Room else None

    @property
    def own_model(self) -> bool:
        """Whether the model is the user's, and so must be called for each drop."""
        return self.model is not None and self.room is None

    @property
    def compiled(self) -> bool:
        """Whether no function of the user's takes part."""
        return not self.own_model and not any(map(callable, self.schemes.values()))

    @cached_property
    def built_in(self) -> dict[Antennas, list[str]]:
        """The built-in schemes in the catalogue's order, grouped by the antennas that they use."""
        methods = [method for method in self.schemes.values() if isinstance(method, str)]
        groups: dict[Antennas, list[str]] = {}
        for name, scheme in SCHEMES.items():
            if name in methods:
                groups.setdefault(scheme.antennas, []).append(name)
        return groups


@dataclass(frozen=True, eq=False)
class Batch:
    """Drops ``first`` to ``first + count - 1`` of scenarios that differ in their power alone."""

    job: Job
    scenarios: tuple[Scenario, ...]
    most_tones: int
    first: int
    count: int


def run_batch(batch: Batch, stop: Event | None = None) -> np.ndarray:
    """(drops, scenarios, schemes, users) rates in bit/s.

    A user's function may be slow, so a local run checks ``stop`` before each call to it.
    """
    job, scenario = batch.job, batch.scenarios[0]
    draws = job.source.draw(scenario, batch.first, batch.count)
    rates = np.empty((batch.count, len(batch.scenarios), len(job.schemes), scenario.n_users))
    if not job.own_model:
        _solve_in_stacks(batch, draws, rates)
    if not job.compiled:
        _solve_one_by_one(batch, draws, rates, stop or Event())
    return rates


def _solve_in_stacks(batch: Batch, draws: Draws, rates: np.ndarray) -> None:
    """The built-in schemes on the paper's channels or a room's, many drops to each call."""
    job, array = batch.job, batch.scenarios[0]
    budgets = np.array([point.power_w for point in batch.scenarios])
    drops = range(batch.first, batch.first + batch.count) if job.room else ()
    room_keys = keys(model_generator(job.source.seed, drop) for drop in drops)
    lucks = {"all": draws.path_luck, "center": draws.center_luck, "movable": draws.movable_luck}
    for antennas, wanted in job.built_in.items():
        scenario = array if antennas == "all" else single_pa_scenario(array)
        users, luck, follows = draws.users, lucks[antennas], antennas == "movable"
        if job.exact_outage:
            users, luck = without_outage(scenario, job.source, batch.first, users, luck, follows)
        box = box_of(job.room, scenario) if job.room else None
        n_paths = scenario.n_antennas * (len(box.images) if box else 1)
        n_tones = batch.most_tones if box or antennas == "all" else 1
        size = max(1, _NUMBERS_IN_A_STACK // (scenario.n_users * (n_tones + 3 * n_paths)))
        for first in range(0, batch.count, size):
            part = slice(first, first + size)
            paths = _paths(scenario, box, users[part], luck[part], room_keys[part], follows)
            _solve_stack(job, wanted, Stack(scenario, *paths, budgets), rates[part])


def _paths(
    scenario: Scenario,
    box: Box | None,
    users: np.ndarray,
    luck: np.ndarray,
    room_keys: np.ndarray,
    follows: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """(T, M, L) taps and delays. With ``follows``, each user's come from an antenna moved to it."""

    def with_antenna_by(user: int) -> tuple[np.ndarray, np.ndarray]:
        if box:
            return trace_drops(physics_of(scenario), box, users, luck, room_keys, user)
        return paper_paths(physics_of(scenario), users, luck, user)

    taps, delays = with_antenna_by(0 if follows else -1)
    for m in range(1, scenario.n_users if follows else 0):
        taps[:, m], delays[:, m] = (array[:, m] for array in with_antenna_by(m))
    return taps, delays


def _solve_stack(job: Job, wanted: list[str], stack: Stack, rates: np.ndarray) -> None:
    found = {name: SCHEMES[name].rates(stack) for name in wanted}
    for s, method in enumerate(job.schemes.values()):
        if isinstance(method, str) and method in found:
            rates[:, :, s] = found[method]


def _solve_one_by_one(batch: Batch, draws: Draws, rates: np.ndarray, stop: Event) -> None:
    """Whatever needs a ``Channel``: a user's schemes, and every scheme under a user's model."""
    job, seed = batch.job, batch.job.source.seed
    functions = [(s, *item) for s, item in enumerate(job.schemes.items()) if callable(item[1])]
    for t, p in np.ndindex(rates.shape[:2]):
        if stop.is_set():
            raise CancelledError
        drop = batch.first + t
        channel = apply_model(job.model, drawn_channel(batch.scenarios[p], draws, t), seed, drop)
        for antennas, wanted in job.built_in.items() if job.own_model else ():
            stack = Stack.of(_channel_of(antennas, channel))
            _solve_stack(job, wanted, stack, rates[t : t + 1, p : p + 1])
        for s, name, function in functions:
            if stop.is_set():
                raise CancelledError
            where = f"scheme {show(name)} on drop {drop} of seed {seed}"
            rates[t, p, s] = _call(function, channel, where)


def _channel_of(antennas: Antennas, channel: Channel) -> Channel:
    if antennas == "movable":
        return movable_channel(channel)
    return channel.center_channel() if antennas == "center" else channel


def _call(scheme: Any, channel: Channel, where: str) -> np.ndarray:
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
