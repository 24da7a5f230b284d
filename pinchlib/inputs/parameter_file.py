"""Parameter files, in YAML or JSON."""

import os
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import yaml

from pinchlib.inputs.parameters import MAX_POINTS, Parameter, check_names, show
from pinchlib.inputs.text import read_text

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_FLAT = "Allowed: names, each with one value or one flat list."


def read_parameter_file(
    path: str | os.PathLike[str], known: Collection[str], declared: Mapping[str, Parameter]
) -> dict[str, Any]:
    """The checked values in a flat file, which may set the ``known`` among the ``declared``."""
    text = read_text(path).expandtabs(4).replace("\xa0", " ")
    values: dict[str, Any] = {}
    lines: dict[str, int] = {}
    entries = _Entries(text)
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


def _read(parameter: Parameter, value: str | list[str]) -> Any:
    if value == "":
        raise ValueError(f"{parameter.name} has no value. Allowed: {parameter.allowed}.")
    if parameter.kind in ("path", "reals", "text") or value in ("~", "null", "None"):
        return parameter.read(None if value == "~" else value)
    if isinstance(value, str) and "," not in value and value[0] != "[":
        return parameter.read(value)
    return parameter.read_list(value)


class _Entries:
    """The names and raw values of a flat mapping, read from the parser's events.

    No object is ever built from the file, and the first nested value ends the reading. So no tag
    runs code, no alias expands, and YAML's own guesses (010 is 8, no is false) never apply.
    """

    def __init__(self, text: str) -> None:
        self.line = 1
        self._events: Iterator[Any] = yaml.parse(text, Loader=_LOADER)
        self._anchors: dict[str, str | list[str]] = {}

    def __iter__(self) -> Iterator[tuple[str, str | list[str]]]:
        for event in self._events:
            if isinstance(event, yaml.MappingStartEvent):
                while not isinstance(key := next(self._events), yaml.MappingEndEvent):
                    self._mark(key)
                    yield self._item(key), self._value(next(self._events))
            elif isinstance(event, yaml.NodeEvent) and getattr(event, "value", None) != "":
                self._mark(event)
                raise ValueError(f"expected 'name: value'. {_FLAT}")

    def _mark(self, event: Any) -> None:
        self.line = event.start_mark.line + 1

    def _value(self, event: Any) -> str | list[str]:
        if getattr(event, "tag", None):
            raise ValueError(f"the tag {show(event.tag)} is not plain data. {_FLAT}")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise ValueError(f"the alias {show(event.anchor)} refers to no value. {_FLAT}")
            return self._anchors[event.anchor]
        value: str | list[str]
        if isinstance(event, yaml.ScalarEvent):
            value = event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = []
            while not isinstance(item := next(self._events), yaml.SequenceEndEvent):
                value.append(self._item(item))
                if len(value) > MAX_POINTS:
                    raise ValueError(f"the list is too long. Allowed: {MAX_POINTS:,} values.")
        else:
            raise ValueError(f"a value is nested. {_FLAT}")
        if event.anchor:
            self._anchors[event.anchor] = value
        return value

    def _item(self, event: Any) -> str:
        value = None if isinstance(event, yaml.CollectionStartEvent) else self._value(event)
        if not isinstance(value, str):
            raise ValueError(f"a value is nested. {_FLAT}")
        return value
