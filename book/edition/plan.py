"""Which chapter gets which value of the parameter file."""

import ast
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import nbformat

from pinchlib.companion.one_file import Share, share_of
from pinchlib.companion.parameters import PARAMETERS, parse_given, read_parameters
from pinchlib.companion.script import declarations, parameter_cell

SEATS = "data/users.csv"  # Where the copy of a users_file lies, seen from the notebooks.
_SET_BY_THE_BUILD = "params_file", "output_dir"


@dataclass
class Plan:
    """A parameter file, dealt out to the chapters.

    Attributes:
        given: The values in the file.
        shares: For each notebook, what it takes of them.
        values: For each notebook, the values that replace its defaults.
    """

    given: dict[str, Any]
    shares: dict[str, Share] = field(default_factory=dict)
    values: dict[str, dict[str, Any]] = field(default_factory=dict)

    def chapters(self, key: str, fate: str) -> list[int]:
        """The numbers of the chapters that have this key in ``left_out``, or in ``first_only``."""
        return [i for i, share in enumerate(self.shares.values(), 1) if key in getattr(share, fate)]


def read_plan(params: str, paths: dict[str, Path]) -> Plan:
    """Read the file for these notebooks, and put a copy of its ``users_file`` beside them."""
    declared = {
        name: declarations(parameter_cell(nbformat.read(path, 4), path.name).source)
        for name, path in paths.items()
    }
    taken = {key for keys in declared.values() for key in keys} - set(_SET_BY_THE_BUILD)
    plan = Plan(read_parameters(params, [key for key in PARAMETERS if key in taken]))
    for name, defaults in declared.items():
        lists = [key for key, default in defaults.items() if isinstance(default, ast.List)]
        swept = [key for key in lists if key in PARAMETERS and PARAMETERS[key].kind != "reals"]
        share = plan.shares[name] = share_of(plan.given, defaults, swept)
        plan.values[name] = parse_given(share.values, swept)
        if users_file := share.values.get("users_file"):
            plan.values[name]["users_file"] = SEATS
            (paths[name].parent / SEATS).write_bytes(_read_seats(users_file, params))
    return plan


def _read_seats(users_file: str, params: str) -> bytes:
    for path in (Path(users_file), Path(params).expanduser().parent / users_file):
        if path.is_file():
            return path.read_bytes()
    raise ValueError(
        f"{params}: users_file = {users_file!r} is no file. Allowed: a path from the folder in "
        "which the build runs, or from that of the parameter file."
    )
