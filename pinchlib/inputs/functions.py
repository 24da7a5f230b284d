"""What a user's function is called, which arguments it takes, and which are fixed already."""

import inspect
from collections.abc import Iterator
from contextlib import suppress
from types import CodeType
from typing import Any

_BY_NAME = inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY


def function_name(function: Any) -> str:
    """The name of a function, or of an object that acts as one."""
    function = getattr(function, "func", function)  # Look inside functools.partial.
    return str(getattr(function, "__name__", type(function).__name__))


def open_arguments(function: Any, skip: int = 0) -> dict[str, inspect.Parameter]:
    """The arguments that a caller can give by name, after the first ``skip``."""
    try:
        arguments = list(inspect.signature(function).parameters.values())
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
        return _from_maker(inspect.unwrap(function))
    return _from_constructor(function)


def _from_constructor(thing: Any) -> dict[str, Any]:
    """The attributes that are named after an argument of the class, unless at their default."""
    found = {}
    for name, argument in open_arguments(type(thing)).items():
        for attribute in (f"_{name}", name):
            with suppress(Exception):  # A property may raise anything.
                found[name] = getattr(thing, attribute)
        is_simple = name in found and isinstance(found[name], int | float | str | None)
        if is_simple and (found[name] == argument.default) is True:
            del found[name]
    return found


def _from_maker(function: Any) -> dict[str, Any]:
    """What an inner function uses of the arguments of the functions around it."""
    if not getattr(function, "__closure__", None):
        return {}
    code = function.__code__
    outermost = inspect.unwrap(function.__globals__.get(code.co_qualname.partition(".")[0]))
    around = [
        maker
        for maker in _nested(getattr(outermost, "__code__", None))
        if code.co_qualname.startswith(maker.co_qualname + ".")
    ]
    names = {name for maker in around for name in inspect.getargs(maker).args}
    cells = zip(code.co_freevars, function.__closure__, strict=True)
    return {name: cell.cell_contents for name, cell in cells if name in names}


def _nested(code: object) -> Iterator[CodeType]:
    if isinstance(code, CodeType):
        yield code
        for constant in code.co_consts:
            yield from _nested(constant)
