"""Parameter files, in YAML or JSON."""

import os
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import yaml

from pinchlib.inputs.parameters import MAX_POINTS, Parameter, check_names, listed, show
from pinchlib.inputs.text import read_text

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_FLAT = "Allowed: names, each with one value or one flat list; antenna_x_m may have rows."


def read_parameter_file(
    path: str | os.PathLike[str], known: Collection[str], declared: Mapping[str, Parameter]
) -> dict[str, Any]:
    """The checked values in a flat file, which may set the ``known`` among the ``declared``."""
    text = read_text(path).expandtabs(4).replace("\xa0", " ")
    values: dict[str, Any] = {}
    lines: dict[str, int] = {}
    entries = _Entries(text, {name for name, p in declared.items() if p.rows})
    try:
        for key, value in entries:
            name = key.strip().lower()
            check_names([name], known, "this run", declared)
            if name in values:
                raise ValueError(f"{name} is given twice, here and on line {lines[name]}.")
            values[name], lines[name] = _read(declared[name], value), entries.line
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or getattr(error, "reason", "unreadable")
        line = mark.line + 1 if mark else entries.line
        raise ValueError(f"{path}, line {line}: not valid YAML or JSON ({problem}).") from None
    except ValueError as error:
        raise ValueError(f"{path}, line {entries.line}: {error}") from None
    if not values:
        raise ValueError(f"{path}: no parameters in the file. {_FLAT}")
    return values


def _read(parameter: Parameter, value: Any) -> Any:
    if value == "":
        raise ValueError(f"{parameter.name} has no value. Allowed: {parameter.allowed}.")
    if parameter.kind in ("path", "reals", "text") or value in ("~", "null", "None"):
        return parameter.read(None if value == "~" else value)
    if isinstance(value, str) and "," not in value and value[0] != "[":
        return parameter.read(value)
    if parameter.per_guide:  # No sweep, so two waveguides may have the same value.
        return listed(parameter.read(value))
    return parameter.read_list(value)


class _Entries:
    """The names and raw values of a flat mapping, read from the parser's events.

    No object is ever built from the file, and the first nested value ends the reading. So no tag
    runs code, no alias expands, and YAML's own guesses (010 is 8, no is false) never apply.
    Only the names in ``with_rows`` may have a list of lists.
    """

    def __init__(self, text: str, with_rows: Collection[str]) -> None:
        self.line, self._with_rows = 1, with_rows
        self._events: Iterator[Any] = yaml.parse(text, Loader=_LOADER)
        self._anchors: dict[str, Any] = {}

    def __iter__(self) -> Iterator[tuple[str, Any]]:
        for event in self._events:
            if isinstance(event, yaml.MappingStartEvent):
                while not isinstance(key := next(self._events), yaml.MappingEndEvent):
                    self._mark(key)
                    name = self._value(key, 0)
                    depth = 2 if name.strip().lower() in self._with_rows else 1
                    yield name, self._value(next(self._events), depth)
            elif isinstance(event, yaml.NodeEvent) and getattr(event, "value", None) != "":
                self._mark(event)
                raise ValueError(f"expected 'name: value'. {_FLAT}")

    def _mark(self, event: Any) -> None:
        self.line = event.start_mark.line + 1

    def _value(self, event: Any, depth: int) -> Any:
        """A text, or lists of them, nested up to this depth."""
        if getattr(event, "tag", None):
            raise ValueError(f"the tag {show(event.tag)} is not plain data. {_FLAT}")
        value: Any = None
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise ValueError(f"the alias {show(event.anchor)} refers to no value. {_FLAT}")
            value = self._anchors[event.anchor]
        elif isinstance(event, yaml.ScalarEvent):
            value = event.value
        elif isinstance(event, yaml.SequenceStartEvent) and depth:
            value, size = [], 0
            while not isinstance(item := next(self._events), yaml.SequenceEndEvent):
                value.append(self._value(item, depth - 1))
                size += 1 if isinstance(value[-1], str) else max(len(value[-1]), 1)
                if size > MAX_POINTS:
                    raise ValueError(f"the list is too long. Allowed: {MAX_POINTS:,} values.")
        if value is None or _depth(value) > depth:
            raise ValueError(f"a value is nested. {_FLAT}")
        if event.anchor:
            self._anchors[event.anchor] = value
        return value


def _depth(value: Any) -> int:
    return 1 + max(map(_depth, value), default=0) if isinstance(value, list) else 0
