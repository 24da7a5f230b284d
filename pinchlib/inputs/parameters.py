"""What a parameter is, and the one reader that enforces its unit and range.

The library, the notebooks, the command line and parameter files all go through
:meth:`Parameter.read`. Each floor declares its own parameters, in its ``parameters.py``.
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

from pinchlib.inputs import units

MAX_POINTS = 100_000

_FLAGS = dict.fromkeys(["true", "yes", "1", "1.0"], True)
_FLAGS |= dict.fromkeys(["false", "no", "0", "0.0"], False)
_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 80


@dataclass(frozen=True)
class Parameter:
    """What one parameter means and which values it takes.

    >>> carrier = Parameter("carrier_hz", "Carrier frequency", "real", "Hz", 1, 1e15)
    >>> carrier.read("28 GHz"), carrier.read_list("[1 kHz, 2 kHz]")
    (28000000000.0, [1000.0, 2000.0])
    """

    name: str
    meaning: str
    kind: Literal["count", "real", "reals", "path", "flag", "text"]
    unit: str = ""
    low: float = 0
    high: float = 0
    none: str = ""  # The word for None in a table, if the parameter may be None.
    symbol: str = ""  # What the paper calls it, which users may type in place of the name.
    words: str = "a name"  # What a text may say.
    rows: bool = False  # Whether a list of numbers may also be several rows of one length.
    per_guide: bool = False  # Whether it is one number for all waveguides, or a list with one each.
    keyword: str = ""  # A word that may stand in place of a number.

    @property
    def help(self) -> str:
        """The meaning and the unit, in one line."""
        return f"{self.meaning} [{self.unit or ('no unit' if 'real' in self.kind else self.kind)}]"

    @property
    def allowed(self) -> str:
        """The allowed values, in words."""
        if self.kind == "flag":
            text = "True or False"
        elif self.kind in ("path", "text"):
            text = "a path" if self.kind == "path" else self.words
        elif self.kind == "count":
            text = f"a whole number from {self.low:,} to {self.high:,}"
        else:
            noun = "a number" if self.kind == "real" else "a list of numbers"
            unit = "" if self.unit == "fraction" else self.unit
            text = f"{noun} from {self.low:g} to {self.high:g} {unit}".strip()
            text += ", or rows of them" if self.rows else ""
            text += ", or a list with one for each waveguide" if self.per_guide else ""
            text += f", or {self.keyword}" if self.keyword else ""
        return text + (", or None" if self.none else "")

    def read(self, value: Any) -> Any:
        """One value, in its base unit, or a ``ValueError``."""
        try:
            if self.per_guide:
                each = _reals(self, value)
                return each if len(each) > 1 else each[0]
            return _read(self, value if self.kind == "reals" else _single(value))
        except ValueError as reason:
            raise self._refusal(value, reason) from None

    def read_list(self, value: Any) -> list[Any]:
        """The values of a sweep: a list, or one value in its place."""
        try:
            items = _layouts(value) if self.kind == "reals" else _items(self, value)
        except ValueError as reason:
            raise self._refusal(value, reason) from None
        values = [self.read(item) for item in items]
        if len(set(values)) < len(values):
            hint = " (is a comma meant as a decimal mark?)" if isinstance(value, str) else ""
            raise self._refusal(value, f"a value is given twice{hint}")
        return values

    def as_cell(self, value: Any) -> Any:
        """A value as one cell of a table: never empty, with no comma, and readable again."""
        if value is None:
            return self.none
        if isinstance(value, list) and len(value) == 1:
            return self.as_cell(value[0])
        if has_rows(value):
            return " ".join(f"[{self.as_cell(row)}]" for row in value)
        return " ".join(map(repr, value)) if isinstance(value, tuple | list) else value

    def _refusal(self, value: Any, reason: object) -> ValueError:
        return ValueError(f"{self.name} = {show(value)}: {reason}. Allowed: {self.allowed}.")


class Column(tuple[float, ...]):
    """Numbers that came as an (N, 1) array. That is a list from MATLAB, or else N rows of one."""


def has_rows(value: Any) -> bool:
    """Whether a value that :meth:`Parameter.read` gave has several rows."""
    return isinstance(value, tuple) and bool(value) and isinstance(value[0], tuple)


def by_name(*parameters: Parameter) -> dict[str, Parameter]:
    """A table of parameters."""
    return {parameter.name: parameter for parameter in parameters}


def show(value: Any) -> str:
    """A short, one-line form of a value for an error message."""
    return " ".join(_SHORT.repr(_plain(value)).split())


def check_names(
    names: Iterable[Any], known: Collection[str], where: str, declared: Mapping[str, Parameter]
) -> None:
    """Refuse any name that is not in ``known``, and suggest the one that was probably meant.

    A name among the ``declared`` parameters is no typing error, but is in the wrong place.
    """
    for name in names:
        if name in known:
            continue
        if name in declared:
            problem = f"{name} would have no effect on {where}."
        else:
            symbols = {p.symbol.lower(): p.name for p in declared.values() if p.symbol}
            meant = symbols.get(str(name).lower(), name)
            problem = f"{show(name)} is not a parameter of {where}.{suggest(meant, known)}"
        raise ValueError(f"{problem} Allowed: {', '.join(known)}.")


def suggest(name: Any, known: Collection[str]) -> str:
    """A sentence that names the closest of the ``known`` names, or nothing."""
    word = str(name).lower()[:100]
    close = [k for k in known if k == word] + [k for k in known if k.startswith(word + "_")]
    close += difflib.get_close_matches(word, known, n=1)
    return f" Did you mean {close[0]}?" if close else ""


def choice(name: str, value: Any, known: Collection[str]) -> str:
    """Return ``value`` if it is one of the ``known`` words."""
    value = _single(value)
    if isinstance(value, str) and value in known:
        return value
    raise ValueError(
        f"{name} = {show(value)} is unknown.{suggest(value, known)} Allowed: {', '.join(known)}."
    )


def _plain(value: Any) -> Any:
    """Turn a NumPy scalar into the Python one."""
    return value.item() if getattr(value, "ndim", None) == 0 else value


def _single(value: Any) -> Any:
    """Also take the value out of an array of one, which ``scipy.io.loadmat`` makes of a number."""
    is_one = hasattr(value, "item") and set(getattr(value, "shape", [0])) <= {1}
    return value.item() if is_one else value


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _layouts(value: Any) -> list[Any]:
    """A sweep over antenna positions is a list of lists; a flat list is one layout."""
    items = list(islice(value, MAX_POINTS + 1)) if _is_list(_plain(value)) else []
    if getattr(value, "ndim", 0) == 3:  # Its (G, 1) parts are rows, and not MATLAB's columns.
        return [item.tolist() for item in items]
    nested = any(item is None or _is_list(_plain(item)) for item in items)
    return items if nested else [items or value]


def listed(value: Any) -> list[Any]:
    """The items of any kind of list, or one value as a list."""
    value = _plain(value)
    if len(shape := getattr(value, "shape", ())) == 2:
        matrix = value.to_numpy() if hasattr(value, "to_numpy") else value
        value = matrix.flat if 1 in shape and hasattr(matrix, "flat") else matrix
    items = list(islice(value, MAX_POINTS + 1)) if _is_list(value) else [value]
    if not items:
        raise ValueError("the list is empty")
    if len(items) > MAX_POINTS:
        raise ValueError(f"the list is longer than the limit of {MAX_POINTS:,} values")
    return items


def _items(spec: Parameter, value: Any) -> list[Any]:
    if isinstance(value := _plain(value), str):
        value = units.split_list(value, whole=spec.kind == "count")
    items = listed(value)
    if len(items) > 1 and all(isinstance(item, str) for item in items):
        units.check_items(items, spec.unit)
    return items


def _read(spec: Parameter, value: Any) -> Any:
    value = _plain(value)
    word = value.strip().lower() if isinstance(value, str) else None
    if spec.none and (value is None or word in ("none", "null", spec.none)):
        return None
    if spec.keyword and word == spec.keyword:
        return word
    if spec.kind == "flag":
        if (flag := _FLAGS.get(str(value).strip().lower())) is None:
            raise ValueError("this is neither true nor false")
        return flag
    if spec.kind == "text":  # What it may say is for its user to check.
        if not isinstance(value, str | numbers.Number) or word == "":
            raise ValueError("this is not a name")
        return str(value).strip()
    if spec.kind == "path":
        # papermill turns a folder named 2026 into an int.
        if not (isinstance(value, str | os.PathLike) or type(value) is int) or word == "":
            raise ValueError("this is not a path")
        return os.path.expanduser(str(value))
    if spec.kind == "reals":
        return _rows(spec, value) if spec.rows else _reals(spec, value)
    if _is_list(value) or (word and word.startswith(("[", "("))):
        raise ValueError("one value is needed here, not a list")
    if spec.keyword and word and (hint := suggest(word, [spec.keyword])):
        raise ValueError(f"this word is unknown ({hint.strip().lower()})")
    return _number(spec, value)


def _reals(spec: Parameter, value: Any) -> tuple[float, ...]:
    return tuple(_number(spec, _plain(item)) for item in _items(spec, value))


def _rows(spec: Parameter, value: Any) -> tuple[Any, ...]:
    """A tuple of rows, or the numbers themselves if there is one row."""
    if isinstance(value, Column) or (
        tuple(getattr(value, "shape", ()))[1:] == (1,) and len(value) > 1
    ):
        return Column(_reals(spec, value))
    if isinstance(value, str):
        items: list[Any] = units.split_rows(value)
    elif not _is_list(_plain((items := listed(value))[0])):
        return _reals(spec, items)
    rows: list[tuple[float, ...]] = []
    for item in items:
        rows.append(_reals(spec, item))
        if len(rows[-1]) != len(rows[0]) or not (isinstance(value, str) or _is_list(_plain(item))):
            raise ValueError("the rows must all be lists of one length")
        if len(rows) * len(rows[0]) > MAX_POINTS:
            raise ValueError(f"the rows have more than the limit of {MAX_POINTS:,} values")
    return tuple(rows) if len(rows) > 1 else rows[0]


def _number(spec: Parameter, value: Any) -> int | float:
    number: Any = value
    if isinstance(value, str):
        if spec.kind == "count" and re.fullmatch(r"[1-9]\d{0,2}\.000", value.strip()):
            raise ValueError("the point could be a decimal mark or a thousands mark")
        number, unit = units.split_number(value)
        if unit or spec.kind != "count":  # A count stays a Decimal, so a long seed stays exact.
            number = units.convert(number, unit, spec.unit)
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
