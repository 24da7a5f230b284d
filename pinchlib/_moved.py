"""The old names of modules that have moved. Copied notebooks import them, and pickles name them."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

#: Where ``pinchlib.<old name>`` is now. A module that was split has each of its parts listed.
MOVED = {
    "allocation": ["schemes.allocation"],
    "baselines": ["schemes.baselines"],
    "channel": ["model.channel"],
    "chapter": ["companion.chapter"],
    "claims": ["companion.scorecard.claims"],
    "drops": ["model.drops"],
    "dual": ["schemes.dual"],
    "engine": ["study.engine", "schemes.catalogue"],
    "evidence": ["companion.scorecard.evidence"],
    "explorer": ["companion.explorer"],
    "figures": ["report.figures"],
    "frame": ["model.frame"],
    "greedy": ["schemes.greedy"],
    "intervals": ["study.intervals"],
    "link": ["model.link"],
    "montecarlo": ["study.montecarlo", "study.numerologies"],
    "operations": ["companion.scorecard.operations"],
    "optimal": ["schemes.optimal"],
    "outage": ["model.outage"],
    "output": ["report.output", "report.tables", "study.files"],
    "parameter_file": ["inputs.parameter_file", "companion.parameters"],
    "parameters": [
        "inputs.parameters",
        "inputs.text",
        "model.parameters",
        "study.parameters",
        "companion.parameters",
    ],
    "placement": ["study.placement"],
    "plots": ["report.style", "report.plots", "report.floor_plan"],
    "position_file": ["inputs.position_file"],
    "power": ["schemes.power"],
    "problem": ["schemes.problem"],
    "propagation": ["model.propagation"],
    "rounding": ["schemes.rounding"],
    "samples": ["companion.samples"],
    "scenario": ["model.scenario"],
    "timeshare": ["schemes.timeshare"],
    "verdicts": ["companion.scorecard.verdicts"],
}


class _Redirect(MetaPathFinder, Loader):
    """Python asks this for any module that it cannot find as a file."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        return ModuleSpec(name, self) if package == "pinchlib" and old in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.removeprefix("pinchlib.")
        parts = [import_module(f"pinchlib.{new}") for new in MOVED[old]]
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
