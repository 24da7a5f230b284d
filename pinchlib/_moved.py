"""The old names of modules that have moved. Copied notebooks import them, and pickles name them."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

#: For an old folder and a new one, the modules that went from the one to the other.
_FOLDERS = {
    ("", "companion."): "chapter explorer samples",
    ("", "companion.scorecard."): "claims evidence operations verdicts",
    ("", "inputs."): "position_file",
    ("", "model."): "channel drops frame link outage propagation scenario",
    ("", "report."): "figures",
    ("", "schemes."): "allocation baselines dual greedy optimal power problem rounding timeshare",
    ("", "study."): "intervals placement",
    ("_", "_compiler."): "cache jit notice",
    ("model.", "model.hardware."): "antennas feed layouts",
    ("model.", "model.multipath."): "own_paths paths propagation served",
    ("model.", "model.sampling."): "splitmix",
    ("schemes.", "schemes.kernels."): "ceiling dual greedy optimal power ranking rounding subsets "
    "switching timeshare",
    ("study.", "study.run."): "engine grid pacing planning progress runner summary task",
    ("study.", "study.tables."): "checkpoint files records",
    ("study.table_", "study.tables."): "numbers parser text",
}
#: Where ``pinchlib.<old name>`` went, perhaps to move on later. A split module has several parts.
MOVED = {old + n: new + n for (old, new), names in _FOLDERS.items() for n in names.split()} | {
    "companion.chapters.retired": "companion.retired.real_room companion.retired.switching",
    "companion.chapters.retired_summaries": "companion.retired.claims companion.retired.freshness "
    "companion.retired.more_guides companion.retired.placement companion.retired.room_gains",
    "companion.injected": "companion.retired.set_up",
    "engine": "study.engine schemes.catalogue",
    "model.drops": "model.multipath.drops model.sampling.draws",
    "model.keys": "model.sampling.draws",
    "model.models": "model.multipath.paper",
    "model.own_model": "model.channel",
    "montecarlo": "study.montecarlo study.numerologies",
    "output": "report.output report.tables study.files",
    "parameter_file": "inputs.parameter_file companion.parameters",
    "parameters": "inputs.parameters inputs.text model.parameters study.parameters "
    "companion.parameters",
    "plots": "report.style report.plots report.floor_plan",
}


class _Redirect(MetaPathFinder, Loader):
    """Python asks this for any module that it cannot find as a file."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        return ModuleSpec(name, self) if package == "pinchlib" and old in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.removeprefix("pinchlib.")
        parts = [import_module(f"pinchlib.{new}") for new in MOVED[old].split()]
        if len(parts) == 1:
            sys.modules[module.__name__] = parts[0]  # The very same module, not a copy.
            return
        for part in parts:
            vars(module).update({k: v for k, v in vars(part).items() if not k.startswith("__")})


def install() -> None:
    """Make the old names importable. Nothing is loaded until one is asked for."""
    sys.meta_path.append(_Redirect())


def load(old: str) -> ModuleType:
    """The module that was ``pinchlib.<old>``."""
    return import_module(f"pinchlib.{old}")


def retired_from(module: str) -> Callable[[str], Any]:
    """The ``__getattr__`` of a module of drawings, for what has gone to ``companion.retired``."""

    def find(name: str) -> Any:
        if name.startswith("_"):  # Python and other tools ask for such names.
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return getattr(import_module(f"pinchlib.companion.retired.{module.split('.')[-1]}"), name)

    return find
