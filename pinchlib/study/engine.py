"""One batch of Monte Carlo work: some drops of a scenario, at some powers, for some schemes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pinchlib.inputs.arrays import real_array
from pinchlib.inputs.functions import function_name
from pinchlib.inputs.parameters import choice, show
from pinchlib.model.antennas import ROW, Layout
from pinchlib.model.channel import Channel, channel_of
from pinchlib.model.drops import Drops, DropSource
from pinchlib.model.models import Model
from pinchlib.model.scenario import Scenario
from pinchlib.model.stack import Stack
from pinchlib.schemes.catalogue import SCHEMES, solve_stack

Scheme = str | Callable[[Channel], Any]
Measure = Callable[["Batch", Drops], np.ndarray]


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
    model: Model
    exact_outage: bool
    measure: Measure

    @property
    def compiled(self) -> bool:
        """Whether no function of the user's takes part."""
        return self.model.compiled and not any(map(callable, self.schemes.values()))

    @property
    def layouts(self) -> list[Layout]:
        """The antennas that each scheme starts from."""
        return [ROW if callable(s) else SCHEMES[s].layout for s in self.schemes.values()]


@dataclass(frozen=True, eq=False)
class Batch:
    """Drops ``first`` to ``first + count - 1`` of scenarios that share their channels."""

    job: Job
    scenarios: tuple[Scenario, ...]
    first: int
    count: int


def rates_of(batch: Batch, drops: Drops) -> np.ndarray:
    """(drops, scenarios, schemes, users) rates in bit/s."""
    schemes, layouts = batch.job.schemes, batch.job.layouts
    functions = [(s, name, f) for s, (name, f) in enumerate(schemes.items()) if callable(f)]
    if functions and not drops.model.compiled and len(drops) > 1:
        # A user's model may leave something for their scheme, so it must not run ahead.
        singly = (
            replace(drops.only(t), wanted=layouts, stop=drops.stop) for t in range(len(drops))
        )
        return np.concatenate([rates_of(batch, drop) for drop in singly])

    budgets = np.array([point.power_w for point in batch.scenarios])
    shape = len(drops), len(budgets), drops.scenario.n_users
    built_in = [method for method in schemes.values() if isinstance(method, str)]
    found: dict[str, np.ndarray] = {}
    for layout in dict.fromkeys(layouts):
        if names := [name for name in built_in if SCHEMES[name].layout == layout]:
            found |= solve_stack(Stack(drops, layout), names, budgets, shape)

    blank = np.empty(shape)
    rates = np.stack([blank if callable(s) else found[s] for s in schemes.values()], axis=2)
    if not functions:
        return rates
    drops.paths(ROW)  # For all drops at once. A scheme then gets a copy, which it may keep.
    for t, p in np.ndindex(shape[:2]):
        channel = channel_of(drops.only(t), 0, ROW, batch.scenarios[p])
        for s, name, function in functions:
            drops.check_stop()
            rates[t, p, s] = _call(function, channel, f"scheme {show(name)} on {drops.name(t)}")
    return rates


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
