"""Tell the values that a notebook was given from its defaults, whichever program runs it.

papermill puts its values into a cell of their own, between the parameter cell and the set-up, and
tells the kernel nothing else. So the parameter cell ends by putting its defaults aside. Any
parameter that the set-up then finds among the variables was given. Values that came too early
show only in the kernel's history, which papermill keeps and nbval does not.
"""

import ast
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from pinchlib._compiler.notice import attended, ipython_shell
from pinchlib.companion.parameters import PARAMETERS, parse, parse_list
from pinchlib.companion.runner import make_outputs_repeatable
from pinchlib.inputs.parameters import check_names, show, suggest

HELD = "_held_by_pinchlib"
_PLAIN = type(None), int, float, str, list, dict  # All that papermill can set.
_IN_EVERY_PARAMETER_CELL = {"seed", "trials", "params_file", "output_dir"}
_USE_RAW = "papermill's -p converts what looks like a number, True or None; -r passes the text."


@dataclass
class Held:
    """What a notebook's parameter cell left for its set-up, which may run several times.

    Attributes:
        defaults: The values in the parameter cell.
        variables: The names that were in use by then. None once the later ones are checked.
        given: What has replaced a default so far.
        checked: The values that the last set-up put among the variables.
        appended: The new names that the parameter cell set below ``hold_defaults``.
    """

    defaults: dict[str, Any]
    variables: set[str] | None
    given: dict[str, Any] = field(default_factory=dict)
    checked: Mapping[str, Any] = field(default_factory=dict)
    appended: Collection[str] = ()

    def defaults_of(self, declared: Collection[str], name: str) -> dict[str, Any]:
        """The default of each parameter. One that was given needs none."""
        known = self.given | self.defaults
        if missing := [key for key in declared if key not in known]:
            raise ValueError(
                f"The parameter cell of {name} has no line for {', '.join(missing)}. Put it back, "
                "above hold_defaults: that line is what sets the default."
            )
        return {key: known[key] for key in declared}

    def collect(self, namespace: dict[str, Any], declared: Collection[str]) -> None:
        """Note the parameters that were set since the parameter cell, or the last set-up, ran."""
        for key in declared:
            if key in namespace and namespace[key] is not self.checked.get(key, self):
                self.given[key] = namespace[key]
        for key in self.defaults.keys() - set(declared):  # The user's own, under one of our names.
            namespace.setdefault(key, self.defaults[key])

    def refuse_unknown(
        self, namespace: dict[str, Any], declared: Collection[str], name: str, own: Collection[Any]
    ) -> None:
        """Refuse a new variable that is no parameter here, unless it is one of the ``own`` objects.

        Somebody at a live kernel may have made it on purpose, so there it must look like a slip.
        """
        if self.variables is None:
            return
        new = [
            key
            for key, value in namespace.items()
            if key not in {*self.variables, *self.defaults, *declared}
            and not key.startswith(("_", "PAPERMILL_"))
            and isinstance(value, _PLAIN)
            and not any(value is mine for mine in own)
        ]
        if attended():
            new = [key for key in new if key in PARAMETERS or suggest(key, declared)]
        for key in new:
            del namespace[key]  # Or it would still be refused after its cell is corrected.
        try:
            check_names(new, declared, f"the notebook {name}", PARAMETERS)
        except ValueError as error:
            cure = "Declare your own in the parameter cell."
            if new[0] in PARAMETERS:
                cure = "The book's page of parameters lists the chapters that take it."
            raise ValueError(f"{error} {cure}") from None
        self.variables = None


def hold_defaults(namespace: dict[str, Any]) -> None:
    """End a parameter cell: take the parameters out of ``namespace``, until the set-up runs."""
    make_outputs_repeatable()  # Before the set-up's imports, which may already have things to say
    defaults = {key: namespace.pop(key) for key in PARAMETERS if key in namespace}
    held = namespace[HELD] = Held(defaults, set(namespace))
    if shell := ipython_shell():

        def note_later_lines() -> None:
            """What the cell sets below this call is the user's own as well."""
            shell.events.unregister("post_execute", note_later_lines)
            if held.variables is not None:
                held.appended = sorted(namespace.keys() - held.variables - PARAMETERS.keys())
                held.variables |= set(namespace)
                held.defaults = {k: namespace[k] for k in PARAMETERS if k in namespace} | defaults

        shell.events.register("post_execute", note_later_lines)


def check_converted(name: str, value: Any, swept: bool) -> None:
    """Refuse a bad value that papermill may have made of a good text, and point to the cure."""
    if value is None or isinstance(value, int | float):
        try:
            (parse_list if swept else parse)(name, value)
        except ValueError as error:
            raise ValueError(f"{error} {_USE_RAW}") from None


def receipt(values: Mapping[str, Any], given: Mapping[str, Any], stored: Collection[str]) -> str:
    """The values that replace a notebook's defaults, as plain text.

    nbval compares it, perhaps in another folder or home, so no path is expanded.
    """
    lines = []
    for name, value in values.items():
        is_path = PARAMETERS[name].kind == "path" and value is not None
        if name in given:
            arrived = given[name]
            shown = str(arrived) if is_path else value
            note = "" if repr(arrived) == repr(shown) else f" as {show(arrived)}"
            lines.append(f"{name} = {shown!r}, given{note}")
            if is_path and isinstance(arrived, int):
                lines.append(f"  {_USE_RAW}")
        elif name in stored:
            lines.append(f"{name}{'' if is_path else f' = {value!r}'}, from params_file")
    return "\n".join(lines)


def around_parameter_cell(namespace: Mapping[str, Any]) -> list[list[str]]:
    """The cells that have run so far, in a list for each stretch between parameter cells."""
    stretches: list[list[str]] = [[]]
    for cell in namespace.get("_ih", []):
        if _is_parameter_cell(cell):
            stretches.append([])
        else:
            stretches[-1].append(cell)
    return stretches


def refuse_overwritten(namespace: Mapping[str, Any], name: str) -> None:
    """papermill puts its cell at the very top of a notebook without the tag ``parameters``."""
    *before, _ = around_parameter_cell(namespace)
    if not before:
        return
    this_time: list[str] = []  # A live kernel may have run the notebook several times.
    for cell in before[-1]:
        this_time = [] if "Chapter(" in cell else [*this_time, cell]
    lost = [key for cell in this_time if cell in before[0] for key in assigned_by_papermill(cell)]
    if lost := [key for key in lost if key in PARAMETERS or not attended()]:
        raise ValueError(
            f"{name} was given {', '.join(lost)} above its parameter cell, which then set the "
            "defaults again. papermill does that if a cleaner has removed the cells' tags. Give "
            "the parameter cell the tag 'parameters', and delete any cell that an earlier run of "
            "papermill has added."
        )


def _statements(cell: str) -> list[ast.stmt]:
    try:
        return ast.parse(cell).body
    except (SyntaxError, ValueError):
        return []


def assigned_by_papermill(cell: str) -> list[str]:
    """The names in a cell that has papermill's heading and plain assignments only."""
    lines = _statements(cell) if cell.startswith("# Parameters\n") else []
    names = [ast.unparse(line.targets[0]) for line in lines if isinstance(line, ast.Assign)]
    given = [name for name in names if not name.startswith("PAPERMILL_")]  # From --inject-paths
    return given if len(names) == len(lines) else []


def _is_parameter_cell(cell: str) -> bool:
    lines = _statements(cell) if "params_file" in cell and not assigned_by_papermill(cell) else []
    targets: list[ast.expr] = [line.target for line in lines if isinstance(line, ast.AnnAssign)]
    targets += [line.targets[0] for line in lines if isinstance(line, ast.Assign)]
    return set(map(ast.unparse, targets)) >= _IN_EVERY_PARAMETER_CELL
