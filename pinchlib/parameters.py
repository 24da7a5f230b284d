"""Every parameter's meaning, unit and range, and the one reader that enforces them.

The library, the notebooks, the command line and parameter files all go through :func:`parse`.
"""

import difflib
import numbers
import os
import re
import reprlib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice
from typing import Any, Literal

from . import _units

MAX_ANTENNAS = 1024
MAX_USERS = 256
MAX_TONES = 65_536
MAX_TRIALS = 10_000_000
MAX_POINTS = 100_000
MAX_FILE_BYTES = 10_000_000


@dataclass(frozen=True)
class Parameter:
    """What one parameter means and which values it takes."""

    meaning: str
    kind: Literal["count", "real", "reals", "path"]
    unit: str = ""
    low: float = 0
    high: float = 0
    none: str = ""  # The word for None in a table, if the parameter may be None.

    @property
    def help(self) -> str:
        """The meaning and the unit, in one line."""
        return f"{self.meaning} [{self.unit or ('no unit' if self.kind == 'real' else self.kind)}]"

    @property
    def allowed(self) -> str:
        """The allowed values, in words."""
        if self.kind == "path":
            return "a path" + (", or None" if self.none else "")
        if self.kind == "count":
            text = f"a whole number from {self.low:,} to {self.high:,}"
        else:
            noun = "a number" if self.kind == "real" else "a list of numbers"
            unit = "" if self.unit == "fraction" else self.unit
            text = f"{noun} from {self.low:g} to {self.high:g} {unit}".strip()
        return text + (", or None" if self.none else "")


# The ranges of the physical quantities are wide: they only keep every product finite.
_SCENARIO = {
    "n_antennas": Parameter("Number of pinching antennas, N", "count", "", 1, MAX_ANTENNAS),
    "n_users": Parameter("Number of users, M", "count", "", 1, MAX_USERS),
    "blockage_per_m": Parameter("Blockage density, beta", "real", "1/m", 0, 1000),
    "power_dbm": Parameter("Total transmit power, P_t", "real", "dBm", -200, 200),
    "noise_dbm": Parameter("Noise power over the whole band", "real", "dBm", -200, 200),
    "carrier_hz": Parameter("Carrier frequency, f_c", "real", "Hz", 1, 1e15),
    "bandwidth_hz": Parameter("Bandwidth, B", "real", "Hz", 1, 1e15),
    "refractive_index": Parameter("Refractive index of the waveguide, n_e", "real", "", 1, 100),
    "length_m": Parameter("Length of the room and the waveguide, D_x", "real", "m", 1e-3, 1e5),
    "width_m": Parameter("Width of the room, D_y", "real", "m", 1e-3, 1e5),
    "height_m": Parameter("Height of the waveguide above the users, d", "real", "m", 1e-3, 1e5),
    "waveguide_loss_db_per_m": Parameter("Loss along the waveguide", "real", "dB/m", 0, 100),
    "antenna_x_m": Parameter(
        "Antenna positions; None spaces them evenly", "reals", "m", 0, 1e5, "uniform"
    ),
}
FIELDS = tuple(_SCENARIO)
PARAMETERS = _SCENARIO | {
    "seed": Parameter("Seed of the random drops", "count", "", 0, 2**63 - 1),
    "trials": Parameter("Number of drops for each point", "count", "", 1, MAX_TRIALS),
    "n_subcarriers": Parameter(
        "Number of tones, K; None follows the paper", "count", "", 1, MAX_TONES, "auto"
    ),
    "workers": Parameter("Number of threads; None uses every core", "count", "", 1, 4096, "auto"),
    "symbols": Parameter("Symbols sent in each link simulation", "count", "", 16, 10_000_000),
    "target_rate_bps": Parameter("Mean minimum rate to reach", "real", "bit/s", 0, 1e18),
    "target_outage": Parameter("Largest acceptable outage", "real", "fraction", 0, 1),
    "min_spacing_m": Parameter("Smallest distance between two antennas", "real", "m", 1e-3, 1e5),
    "generations": Parameter("Generations of the placement search", "count", "", 1, 100_000),
    "users_file": Parameter("CSV file of positions; None takes the sample", "path", none="none"),
    "params_file": Parameter("YAML or JSON file of parameters", "path", none="none"),
    "output_dir": Parameter("Folder for figures and tables; None writes none", "path", none="none"),
}

_PAPER_SYMBOLS = {"n": "n_antennas", "m": "n_users", "beta": "blockage_per_m", "k": "n_subcarriers"}
_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 80


def show(value: Any) -> str:
    """A short, one-line form of a value for an error message."""
    return " ".join(_SHORT.repr(_plain(value)).split())


def check_names(names: Iterable[Any], known: Collection[str], where: str) -> None:
    """Refuse any name that is not in ``known``, and suggest the one that was probably meant."""
    for name in names:
        if name in known:
            continue
        if name in PARAMETERS:
            problem = f"{name} would have no effect on {where}."
        else:
            problem = f"{show(name)} is not a parameter of {where}.{suggest(name, known)}"
        raise ValueError(f"{problem} Allowed: {', '.join(known)}.")


def suggest(name: Any, known: Collection[str]) -> str:
    """A sentence that names the closest of the ``known`` names, or nothing."""
    word = str(name).lower()[:100]
    close = [k for k in known if k == _PAPER_SYMBOLS.get(word) or k.startswith(word + "_")]
    close += difflib.get_close_matches(word, known, n=1)
    return f" Did you mean {close[0]}?" if close else ""


def choice(name: str, value: Any, known: Collection[str]) -> str:
    """Return ``value`` if it is one of the ``known`` words."""
    if isinstance(value, str) and value in known:
        return value
    raise ValueError(
        f"{name} = {show(value)} is unknown.{suggest(value, known)} Allowed: {', '.join(known)}."
    )


def parse(name: str, value: Any, spec: Parameter | None = None) -> Any:
    """Read one value of a parameter, in its base unit, or raise ``ValueError``.

    >>> parse("carrier_hz", "28 GHz"), parse("trials", "1e4")
    (28000000000.0, 10000)
    """
    spec = spec or PARAMETERS[name]
    try:
        return _read(spec, _plain(value))
    except ValueError as reason:
        raise _refusal(name, value, spec, reason) from None


def parse_list(name: str, value: Any) -> list[Any]:
    """Read the values of a swept parameter: a list, or one value in its place.

    >>> parse_list("n_users", "2,4"), parse_list("power_dbm", "100 mW")
    ([2, 4], [20.0])
    """
    spec = PARAMETERS[name]
    try:
        items = _layouts(value) if spec.kind == "reals" else _items(spec, value)
    except ValueError as reason:
        raise _refusal(name, value, spec, reason) from None
    values = [parse(name, item) for item in items]
    if len(set(values)) < len(values):
        hint = " (is a comma meant as a decimal mark?)" if isinstance(value, str) else ""
        raise _refusal(name, value, spec, ValueError(f"a value is given twice{hint}"))
    return values


def parse_all(values: Mapping[str, Any], swept: Collection[str] = ()) -> dict[str, Any]:
    """Read several parameters. Those in ``swept`` come back as lists."""
    return {name: (parse_list if name in swept else parse)(name, v) for name, v in values.items()}


def parse_given(given: Mapping[str, Any], swept: Collection[str]) -> dict[str, Any]:
    """Read what a user set, to lay over defaults. Antenna positions bring their own count."""
    values = parse_all(given, swept)
    if values.get("antenna_x_m") and "n_antennas" not in values:
        values |= parse_all({"n_antennas": len(values["antenna_x_m"])}, swept)
    return values


def _refusal(name: str, value: Any, spec: Parameter, reason: ValueError) -> ValueError:
    return ValueError(f"{name} = {show(value)}: {reason}. Allowed: {spec.allowed}.")


def _plain(value: Any) -> Any:
    """Turn a NumPy scalar into the Python one."""
    return value.item() if getattr(value, "ndim", None) == 0 else value


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _layouts(value: Any) -> list[Any]:
    """A sweep over antenna positions is a list of lists; a flat list is one layout."""
    items = list(islice(value, MAX_POINTS + 1)) if _is_list(_plain(value)) else []
    nested = any(item is None or _is_list(_plain(item)) for item in items)
    return items if nested else [items or value]


def _items(spec: Parameter, value: Any) -> list[Any]:
    value = _plain(value)
    if isinstance(value, str):
        items: list[Any] = _units.split_list(value, whole=spec.kind == "count")
    else:
        items = list(islice(value, MAX_POINTS + 1)) if _is_list(value) else [value]
    if not items:
        raise ValueError("the list is empty")
    if len(items) > MAX_POINTS:
        raise ValueError(f"the list is longer than the limit of {MAX_POINTS:,} values")
    if len(items) > 1 and all(isinstance(item, str) for item in items):
        _units.check_items(items, spec.unit)
    return items


def _read(spec: Parameter, value: Any) -> Any:
    word = value.strip().lower() if isinstance(value, str) else None
    if spec.none and (value is None or word in ("none", "null", spec.none)):
        return None
    if spec.kind == "path":
        # papermill turns a folder named 2026 into an int.
        if not (isinstance(value, str | os.PathLike) or type(value) is int) or word == "":
            raise ValueError("this is not a path")
        return os.path.expanduser(str(value))
    if spec.kind == "reals":
        return tuple(_number(spec, _plain(item)) for item in _items(spec, value))
    if _is_list(value) or (word and word.startswith(("[", "("))):
        raise ValueError("one value is needed here, not a list")
    return _number(spec, value)


def _number(spec: Parameter, value: Any) -> int | float:
    number: Any = value
    if isinstance(value, str):
        if spec.kind == "count" and re.fullmatch(r"[1-9]\d{0,2}\.000", value.strip()):
            raise ValueError("the point could be a decimal mark or a thousands mark")
        number, unit = _units.split_number(value)
        if unit or spec.kind != "count":  # A count stays a Decimal, so a long seed stays exact.
            number = _units.convert(number, unit, spec.unit)
    elif isinstance(value, bool):
        raise ValueError("a boolean is not a number")
    elif not isinstance(value, numbers.Real | Decimal):
        raise ValueError("this is not a number")
    if number != number or not spec.low <= number <= spec.high:
        raise ValueError("this is out of range" if number == number else "this is not a number")
    if spec.kind != "count":
        return float(number)
    if number != int(number):
        raise ValueError("a count cannot be a fraction")
    return int(number)
