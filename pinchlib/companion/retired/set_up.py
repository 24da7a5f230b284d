"""What the set-up does for a notebook that was copied from release 0.4.0 or an earlier one."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from pinchlib._compiler.notice import attended
from pinchlib.companion.given import around_parameter_cell, assigned_by_papermill
from pinchlib.companion.parameters import PARAMETERS
from pinchlib.inputs.parameters import check_names, suggest
from pinchlib.model.channel import Channel


def injected_names(namespace: Mapping[str, Any], declared: Collection[str], name: str) -> list[str]:
    """The parameters that papermill has set since the parameter cell last ran.

    Such a copy does not put its defaults aside, as ``given`` describes, so we look for papermill's
    cell in the kernel's history. A name that the notebook does not take is refused. But a user's
    own cell can look just like papermill's, so only one in papermill's place is checked, and in a
    live kernel only leniently.
    """
    cells = around_parameter_cell(namespace)[-1]
    lookalikes = [names for names in map(assigned_by_papermill, cells) if names]
    set_up_before = any("Chapter(" in cell for cell in cells[:-1])
    if lookalikes and not set_up_before:
        names = lookalikes[0]
        if attended():
            names = [key for key in names if key in PARAMETERS or suggest(key, declared)]
        check_names(names, declared, f"the notebook {name}", PARAMETERS)
    return [key for key in declared if any(key in names for names in lookalikes)]


def example_drop(chapter: Any, **options: Any) -> Channel:
    """The seed's first drop, with nobody cut off. In release 0.1.0, a method of ``Chapter``."""
    drop = Channel.draw(chapter.scenario, chapter.values["seed"], **options)
    los, cut_off = drop.los.copy(), np.flatnonzero(~drop.los.any(axis=1))
    los[cut_off, drop.distances_m[cut_off].argmin(axis=1)] = True
    if cut_off.size:
        chapter.say(
            f"In this drop, {cut_off.size} of the users had no clear path. So that there is a "
            "channel to show, the example clears the path to their nearest antenna."
        )
    return Channel(chapter.scenario, np.asarray(drop.users), los, drop.center_los)
