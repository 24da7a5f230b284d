"""One batch of Monte Carlo work: some drops of a scenario, at some powers, for some schemes."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from pinchlib.inputs.arrays import real_array
from pinchlib.inputs.functions import function_name, open_arguments
from pinchlib.inputs.parameters import choice, show
from pinchlib.model.cached import cached
from pinchlib.model.channel import Channel, channel_of
from pinchlib.model.hardware.layouts import ROW, Layout
from pinchlib.model.multipath.drops import Drops, Model
from pinchlib.model.sampling.draws import DropSource, scheme_generator
from pinchlib.model.stack import Stack
from pinchlib.schemes.catalogue import SCHEMES, solve_stack
from pinchlib.study.run.grid import Argument, Point, name_point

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


def taken_arguments(schemes: Iterable[Scheme], model: Model) -> list[str]:
    """The names under which these schemes and the model can be given values from a grid."""
    names = [name for scheme in schemes for name in _sweepable(scheme, 1)]
    return list(dict.fromkeys(names + _sweepable(model.function, 2)))


def _sweepable(function: Any, n_ours: int) -> list[str]:
    """Its arguments, except those that the run fills: the channel, and the generator."""
    names = open_arguments(function, n_ours) if callable(function) else {}
    return [name for name in names if name != "rng"]


def _with_values(function: Any, n_ours: int, arguments: Iterable[Argument]) -> Any:
    takes = _sweepable(function, n_ours)
    values = {name: value for name, _, value in arguments if name in takes}
    if bound := sorted(values.keys() & getattr(function, "keywords", {}).keys()):
        raise ValueError(
            f"{bound[0]} is given both in the grid and to {show(function_name(function))} itself. "
            "Allowed: one of them. To keep its value there, wrap that function in one that has "
            "no such argument."
        )
    return partial(function, **values) if values else function


def _requires_rng(function: Any) -> bool:
    argument = open_arguments(function, 1).get("rng")
    return argument is not None and argument.default is argument.empty


@dataclass(frozen=True, eq=False)
class Job:
    """What all batches of a run share."""

    source: DropSource
    schemes: dict[str, Scheme]
    model: Model
    exact_outage: bool
    measure: Measure

    @property
    def has_user_code(self) -> bool:
        """Whether a scheme or the model is a function of the user's."""
        return any(map(callable, (self.model.function, *self.schemes.values())))

    @property
    def is_thread_safe(self) -> bool:
        """Whether batches may run side by side. Of a user's scheme, we do not know that."""
        return self.model.is_thread_safe and not any(map(callable, self.schemes.values()))

    @property
    def layouts(self) -> list[Layout]:
        """The antennas that each scheme starts from."""
        return [ROW if callable(s) else SCHEMES[s].layout for s in self.schemes.values()]

    @cached
    def random(self) -> set[str]:
        """The names of the schemes that require a generator."""
        return {name for name, s in self.schemes.items() if callable(s) and _requires_rng(s)}

    def arguments_of(self, names: Iterable[str]) -> list[str]:
        """The arguments on which the results of these schemes can depend."""
        return taken_arguments([self.schemes[name] for name in names], self.model)

    def at(self, arguments: tuple[Argument, ...]) -> "Job":
        """This job, with a point's values given to the functions that take them."""
        schemes = {name: _with_values(s, 1, arguments) for name, s in self.schemes.items()}
        model = self.model
        if model.function is not None:
            model = replace(model, given=_with_values(model.function, 2, arguments))
        return replace(self, schemes=schemes, model=model)


@dataclass(frozen=True, eq=False)
class Batch:
    """Drops ``first`` to ``first + count - 1`` of points that share their channels."""

    job: Job
    points: tuple[Point, ...]
    first: int
    count: int


def rates_of(batch: Batch, drops: Drops) -> np.ndarray:
    """(drops, points, schemes, users) rates in bit/s."""
    schemes, layouts = batch.job.schemes, batch.job.layouts
    functions: list[tuple[int, str, Any]]
    functions = [(s, name, f) for s, (name, f) in enumerate(schemes.items()) if callable(f)]
    if functions and drops.model.function is not None and len(drops) > 1:
        # On one thread, a scheme may count on the model's last call having been for its drop.
        singly = (
            replace(drops.only(t), wanted=layouts, stop=drops.stop) for t in range(len(drops))
        )
        return np.concatenate([rates_of(batch, drop) for drop in singly])

    budgets = np.array([point.scenario.power_w for point in batch.points])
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
    seed = drops.source.seed
    for t, p in np.ndindex(shape[:2]):
        channel = channel_of(drops.only(t), 0, ROW, batch.points[p].scenario)
        for s, name, function in functions:
            drops.check_stop()
            if name in batch.job.random:  # A new one each time, so all calls get the same numbers.
                function = partial(function, rng=scheme_generator(seed, drops.first + t))
            try:
                rates[t, p, s] = _call(function, channel, f"scheme {show(name)} on {drops.name(t)}")
            except Exception as error:
                name_point(error, [batch.points[p]])
                raise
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
