"""A function as one cell of a table, such as ``function:noisy(error_db=-20 kind=los)``.

The cell tells two calls apart. It has no commas or quotes, and is never turned back into code.
"""

import hashlib
import os
import re
from collections.abc import Collection, Mapping
from decimal import Decimal, InvalidOperation
from enum import Enum
from typing import Any

import numpy as np

from pinchlib.inputs.arrays import as_array
from pinchlib.inputs.functions import fixed_arguments, function_name, open_arguments

FUNCTION = "function:"
_UNTOLD = "?"  # For a value that the run itself changed, such as a counter or a cache.
_LONGEST_VALUE, _DEEPEST = 48, 4


def function_cell(function: Any, swept: Collection[str] = ()) -> str:
    """A function's name, with the values that it was made with, but for those that are swept.

    >>> from functools import partial
    >>> function_cell(partial(np.linspace, 0, stop=[1, 2.5], dtype="f4"))
    'function:linspace(start=0 stop=[1 2.5] dtype=f4)'
    """
    fixed = fixed_arguments(function)
    texts = {name: _text(value, 0) for name, value in fixed.items() if name not in swept}
    return FUNCTION + _call_text(function_name(function), texts, "=")


def settled_cell(before: str, after: str) -> str:
    """The cell of a function that has run. What the run changed does not identify it.

    >>> settled_cell("function:f(share=2 log=[])", "function:f(share=2 log=[7])")
    'function:f(share=2 log=?)'
    """
    (name, first), (other, last) = cell_parts(before), cell_parts(after)
    if before == after or name != other:
        return after
    texts = {
        key: first[key] if first.get(key) == last.get(key) else _UNTOLD for key in first | last
    }
    return FUNCTION + _call_text(name, texts, "=")


def cell_parts(cell: str) -> tuple[str, dict[str, str]]:
    """The name in a cell, and the text of each value."""
    name, _, inside = cell.removeprefix(FUNCTION).partition("(")
    return name, dict(re.findall(r"(\w+)=(.*?)(?= \w+=|\)$)", inside))


def differences(cell: str, function: Any, release: str | None, swept: Collection[str]) -> list[str]:
    """The arguments in which a function differs from the one that a cell records.

    Release 0.1.0 recorded none, and 0.2.0 only the numbers that ``partial`` bound by name. No
    cell records a value under the name of a key that was ``swept``.
    """
    (name, recorded), given = cell_parts(cell), cell_parts(function_cell(function))[1]
    given = {key: text for key, text in given.items() if key in recorded or key not in swept}
    defaults = {
        key: _text(argument.default, 0)
        for key, argument in open_arguments(getattr(function, "func", function)).items()
        if argument.default is not argument.empty
    }
    if name != function_name(function):  # It may get its values in another way.
        compared = recorded.keys() & given.keys()
    elif release == "0.1.0":
        compared = set(recorded)
    elif release == "0.2.0":
        named = getattr(function, "keywords", {})
        compared = {*recorded, *(k for k in named if isinstance(named[k], int | float | np.number))}
    else:
        compared = recorded.keys() | given.keys()
    recorded, given = defaults | recorded, defaults | given
    return sorted(key for key in compared if not _same(recorded.get(key), given.get(key)))


def _same(recorded: str | None, given: str | None) -> bool:
    if recorded in (given, _UNTOLD):
        return True
    try:
        return Decimal(str(recorded)) == Decimal(str(given))  # 1 and 1.0
    except InvalidOperation:
        return False


def _call_text(name: str, texts: dict[str, str], equals: str) -> str:
    pairs = [key + equals + text for key, text in texts.items()]
    return name + (f"({' '.join(pairs)})" if pairs else "")


def _text(value: Any, depth: int) -> str:
    """A value as it reads, or its fingerprint where that is long or would break the cell."""
    if depth > _DEEPEST:
        return "..."
    if isinstance(value, Enum):
        value = value.name
    if value is None or isinstance(value, int | float | complex | np.number | np.bool_):
        return f"{value}".strip("()")
    if isinstance(value, str | bytes | os.PathLike):
        text = os.fsdecode(value)
        is_plain = re.fullmatch(r"[\w.+\-/]+", text) is not None
    else:
        text, is_plain = _composite_text(value, depth + 1), True
    return text if is_plain and len(text) <= _LONGEST_VALUE else _fingerprint(ascii(text).encode())


def _composite_text(value: Any, depth: int) -> str:
    if isinstance(value, Mapping):
        items = sorted(f"{_text(key, depth)}:{_text(item, depth)}" for key, item in value.items())
    elif isinstance(value, set | frozenset):
        items = sorted(_text(item, depth) for item in value)
    elif isinstance(value, list | tuple | range) or hasattr(value, "__array__"):
        try:
            array = as_array(value)
        except Exception:  # Such as a tensor on another device.
            return type(value).__name__
        if array.dtype.kind in "biufc" and array.size > _LONGEST_VALUE:
            return _fingerprint(f"{array.shape}".encode() + (array + 0.0).tobytes())
        members = value if isinstance(value, list | tuple) else np.atleast_1d(array).tolist()
        items = [_text(item, depth).removesuffix(".0") for item in members]
    else:
        texts = {name: _text(item, depth) for name, item in fixed_arguments(value).items()}
        return _call_text(function_name(value), texts, ":")
    return f"[{' '.join(items)}]"


def _fingerprint(data: bytes) -> str:
    return "sha256:" + hashlib.sha256(data).hexdigest()[:12]
