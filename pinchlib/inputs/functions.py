"""What a user's function is called, which arguments it takes, and which are fixed already."""

import inspect
import sys
from collections.abc import Iterator
from contextlib import suppress
from types import CodeType, SimpleNamespace
from typing import Any

import numpy as np

_BY_NAME = inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY

_ANNOTATIONS: dict[str, Any] = {}
if sys.version_info >= (3, 14):  # There a signature evaluates them, and a name may be undefined.
    from annotationlib import Format

    _ANNOTATIONS["annotation_format"] = Format.STRING


def function_name(function: Any) -> str:
    """The name of a function, or of an object that acts as one."""
    function = getattr(function, "func", function)  # Look inside functools.partial.
    return str(getattr(function, "__name__", type(function).__name__))


def open_arguments(function: Any, skip: int = 0) -> dict[str, inspect.Parameter]:
    """The arguments that a caller can give by name, after the first ``skip``."""
    try:
        arguments = list(inspect.signature(function, **_ANNOTATIONS).parameters.values())
    except (TypeError, ValueError):  # Some compiled functions do not say.
        return {}
    return {one.name: one for one in arguments[skip:] if one.kind in _BY_NAME}


def fixed_arguments(function: Any) -> dict[str, Any]:
    """The values that a function was made with: by ``partial``, a class, or another function."""
    if hasattr(function, "func") and hasattr(function, "keywords"):
        names = list(open_arguments(function.func))
        by_place = {
            names[i] if i < len(names) else f"argument{i}": value
            for i, value in enumerate(getattr(function, "args", ()))
        }
        return fixed_arguments(function.func) | by_place | (function.keywords or {})
    if inspect.ismethod(function):
        return fixed_arguments(function.__self__)
    if inspect.isfunction(function):
        wrapped = getattr(function, "__wrapped__", None)  # Left by a decorator.
        held = {
            name: value for name, value in _closed_over(function).items() if value is not wrapped
        }
        return (fixed_arguments(wrapped) if wrapped else {}) | held | _lambdas_defaults(function)
    return _from_constructor(function)


def _lambdas_defaults(function: Any) -> dict[str, Any]:
    """``lambda channel, s=s: ...`` is the usual way to fix a value in a loop."""
    arguments = open_arguments(function).values() if function.__name__ == "<lambda>" else ()
    return {one.name: one.default for one in arguments if one.default is not one.empty}


def _from_constructor(thing: Any) -> dict[str, Any]:
    """The attributes that are named after an argument of the class, unless at their default."""
    defaults = {name: one.default for name, one in open_arguments(type(thing)).items()}
    flags = getattr(getattr(type(thing).__init__, "__code__", None), "co_flags", 0)
    if flags & inspect.CO_VARKEYWORDS or isinstance(thing, SimpleNamespace):  # It takes any name.
        public = [name for name in getattr(thing, "__dict__", ()) if not name.startswith("_")]
        defaults = dict.fromkeys(public, inspect.Parameter.empty) | defaults
    found = {}
    for name, default in defaults.items():
        for attribute in (f"_{name}", name):
            with suppress(Exception):  # A property may raise anything.
                found[name] = getattr(thing, attribute)
        is_simple = name in found and isinstance(found[name], int | float | str | None)
        if is_simple and (found[name] == default) is True:
            del found[name]
    return found


def _closed_over(function: Any) -> dict[str, Any]:
    """What an inner function uses of the outer ones: their arguments, floats and arrays.

    Their other variables are mostly counters, flags and logs, which do not identify a result.
    """
    code, held = function.__code__, {}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # A variable that has no value yet.
            held[name] = cell.cell_contents
    given = _outer_arguments(function) if held else ()
    return {
        name: value
        for name, value in held.items()
        if name in given or isinstance(value, float | complex | np.inexact | np.ndarray)
    }


def _outer_arguments(function: Any) -> set[str]:
    """Python keeps no link to the outer functions, so we look them up by the inner one's name."""
    path = function.__code__.co_qualname
    first, *rest = path.partition(".<locals>")[0].split(".")
    outermost = function.__globals__.get(first)
    for name in rest:  # A method of a class.
        outermost = getattr(outermost, name, None)
    names = set()
    for code in _nested(getattr(inspect.unwrap(outermost), "__code__", None)):
        if path.startswith(code.co_qualname + "."):
            plain, starred, keywords = inspect.getargs(code)
            names |= {*plain, starred or "", keywords or ""}
    return names


def _nested(code: object) -> Iterator[CodeType]:
    if isinstance(code, CodeType):
        yield code
        for constant in code.co_consts:
            yield from _nested(constant)
