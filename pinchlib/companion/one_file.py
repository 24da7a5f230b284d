"""One parameter file serves every chapter and the command. Each says what it cannot take of it."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from pinchlib.companion.parameters import PARAMETERS
from pinchlib.inputs.parameters import has_rows, listed
from pinchlib.model.parameters import FIELDS, ROOM_FIELDS
from pinchlib.model.room.room import Room
from pinchlib.model.scenario import Scenario

_OF_THE_SYSTEM = vars(Scenario()) | vars(Room())
_NONE_IN_WORDS = {
    "antenna_x_m": "the antennas are evenly spaced",
    "n_subcarriers": "the paper's rule sets the number of subcarriers",
    "coupling": "the antennas share all the power equally",
    "power_shares": "the antennas share all the power equally",
    "guide_y_m": "the waveguide is on the centre line",
    "dynamic_range_db": "every path counts",
    "blockage_loss_db": "a blocked path delivers nothing",
}


class Share(NamedTuple):
    """What one chapter, or the command, gets of a file.

    Attributes:
        values: What it takes.
        left_out: The keys that it cannot take.
        first_only: The keys of whose list it takes only the first value.
    """

    values: dict[str, Any]
    left_out: list[str]
    first_only: list[str]


def share_of(file: Mapping[str, Any], declared: Collection[str], swept: Collection[str]) -> Share:
    """The part of a file for a reader of the ``declared`` keys, with lists for the ``swept``."""
    share = Share({}, [], [])
    for key, value in file.items():
        is_list = isinstance(value, list) and len(value) > 1
        for_each_guide = has_rows(value) or (PARAMETERS[key].per_guide and is_list)
        if key not in declared or (for_each_guide and "n_guides" not in declared):
            share.left_out.append(key)
        elif isinstance(value, list) and key not in swept and not for_each_guide:
            share.values[key] = value[0]
            share.first_only.extend([key] * is_list)
        else:
            share.values[key] = value
    return share


def in_its_place(share: Share, used: Mapping[str, Any]) -> list[str]:
    """Markdown sentences on what holds in place of each key that is not taken whole.

    ``used`` has the values of all declared keys. No text from the file enters these sentences.
    """
    reasons: dict[str, list[str]] = {}
    for key in share.left_out:
        value = used.get(key, _OF_THE_SYSTEM.get(key))
        if key in ROOM_FIELDS and "walls" not in used:
            reason = "not used, since there is no room of walls and people here"
        elif key not in (*FIELDS, *ROOM_FIELDS):
            reason = "not used, since nothing here depends on it"
        else:
            reason = _NONE_IN_WORDS[key] if value is None else f"the value is {_short(value)}"
            reason += ", since the file's is for several waveguides" * (key in used)
        reasons.setdefault(reason, []).append(f"`{key}`")
    for key in share.first_only:
        reason = f"only the first value is used, which is {_short(share.values[key])}"
        reasons.setdefault(reason, []).append(f"`{key}`")
    return [f"{', '.join(keys)}: {reason}." for reason, keys in reasons.items()]


def notice(share: Share, used: Mapping[str, Any]) -> str:
    """The same as a paragraph for a chapter's page, or nothing if it takes the whole file."""
    lines = [f"- {sentence}" for sentence in in_its_place(share, used)]
    head = (
        "**This chapter cannot take all of the parameter file.** Except where its text sets a "
        "value of its own, the following holds here.\n"
    )
    return "\n".join([head, *lines]) if lines else ""


def lone_points(values: Mapping[str, Any], axis: str) -> str:
    """If these values shrink the curves over ``axis`` to points, a sentence with the cure."""
    problem = f"each curve over {axis} is a single point."
    if axis == "n_antennas":
        for key in ("antenna_x_m", "power_shares"):
            if values.get(key):
                return f"{key} fixes the number of antennas, so {problem} For curves, leave it out."
    if axis not in values or len(given := listed(values[axis])) > 1:
        return ""
    others: dict[str, list[Any]] = {
        "n_antennas": [2, 5, 10, 20],
        "n_users": [2, 4, 8],
        "blockage_per_m": [0.05, 0.1, 0.15],
        "power_dbm": [given[0] - step for step in (5, 10, 15, 20)],
    }
    curve = ", ".join(map(_short, dict.fromkeys([*given, *others[axis]])))
    return f"{axis} has one value, so {problem} For curves, give a list, such as [{curve}]."


def _short(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)
