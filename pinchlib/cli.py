"""The ``pinchlib`` command. Heavy modules load late, so that ``--help`` answers at once."""

import argparse
import os
import sys
import textwrap
from collections.abc import Sequence
from typing import Any, NoReturn

from pinchlib._version import __version__
from pinchlib.companion.parameters import PARAMETERS, parse_given, read_parameters
from pinchlib.inputs.parameters import check_names, show
from pinchlib.inputs.warning import warns_once
from pinchlib.model.parameters import FIELDS, ROOM_FIELDS

_FIGURE_PARAMETERS = (*FIELDS, "seed", "trials", "workers", "exact_outage")
_SWEPT = ("n_antennas", "n_users", "blockage_per_m", "power_dbm")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}. See {self.prog} --help.")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="pinchlib",
        description="An independent companion to 'OFDMA for Pinching-Antenna Systems'.",
    )
    parser.add_argument("--version", action="version", version=f"pinchlib {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    listing = "\n".join(f"  {name:25}{PARAMETERS[name].help}" for name in _FIGURE_PARAMETERS)
    note = (
        f"A parameter applies to both figures. {', '.join(_SWEPT)} also take lists, such as "
        "[2,4]. Fig. 2 is drawn at the highest power_dbm."
    )
    figures = commands.add_parser(
        "figures",
        help="write the paper's Figs. 2 and 3 (PDF, PNG) and their tables (CSV)",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog=f"parameters:\n{listing}\n\n{textwrap.fill(note, 79)}",
    )
    figures.add_argument("--out", required=True, metavar="DIR", help="the folder to write to")
    figures.add_argument(
        "--params", action="append", default=[], metavar="FILE", help="a YAML or JSON file"
    )
    figures.add_argument(
        "--set",
        action="extend",
        nargs="+",
        default=[],
        metavar="NAME=VALUE",
        help="parameters; these win over the file",
    )
    figures.add_argument("--only", choices=["2", "3"], help="write one of the figures")
    figures.add_argument(
        "--width",
        metavar="INCHES",
        help="the figures' width; 3.5 fits one column of an IEEE journal (default: 6.8)",
    )
    figures.add_argument(
        "--room",
        action="extend",
        nargs="*",
        metavar="NAME=VALUE",
        help=f"add reflections and people; the names are {', '.join(ROOM_FIELDS)}. The people are "
        "opaque, unless blockage_loss_db is a number or, as in the book, knife_edge",
    )
    figures.set_defaults(run=_figures)

    notebooks = commands.add_parser("notebooks", help="copy the notebooks and their sample data")
    notebooks.add_argument("folder", metavar="DIR", help="the folder to copy to")
    notebooks.add_argument("--force", action="store_true", help="overwrite files that differ")
    notebooks.set_defaults(run=_notebooks)
    return parser


def _given(arguments: argparse.Namespace) -> dict[str, Any]:
    """The parameters from --params and --set, and the ``model`` from --params and --room."""
    if len(arguments.params) > 1:
        raise ValueError("--params is given twice. Allowed: one file.")
    typed: dict[str, Any] = {}
    for item in arguments.set:
        name, equals, value = (part.strip() for part in item.partition("="))
        if not equals:
            raise ValueError(
                f"--set {show(item)} has no '='. Allowed: name=value, in quotes if it has a space."
            )
        if name in typed:
            raise ValueError(f"--set gives {name} twice. Allowed: once.")
        check_names([name], _FIGURE_PARAMETERS, "the figures", PARAMETERS)
        typed[name] = value
    file = read_parameters(arguments.params[0]) if arguments.params else {}
    from pinchlib.companion.one_file import in_its_place, share_of
    from pinchlib.model.room.room import room_from_pairs

    declared = [*_FIGURE_PARAMETERS, *(() if arguments.room is None else ROOM_FIELDS)]
    share = share_of({k: v for k, v in file.items() if k not in typed}, declared, _SWEPT)
    of_room = {key: share.values.pop(key) for key in ROOM_FIELDS if key in share.values}
    model = None if arguments.room is None else room_from_pairs(arguments.room, of_room)
    given = parse_given(share.values | typed, _SWEPT) | {"model": model}
    for sentence in in_its_place(share._replace(values=share.values | of_room), {}):
        _note("of the file, " + sentence.replace("`", ""))
    if ROOM_FIELDS.keys() & share.left_out:
        _note("with --room, the figures are computed in the file's room.")
    is_opaque = model and model.obstacles == "cylinders" and model.blockage_loss_db is None
    if is_opaque and file and "blockage_loss_db" not in file:
        _note(
            "the people are opaque here, but the book's chapters give them shadows with this "
            "file. For those, add blockage_loss_db: knife_edge."
        )
    return given


def _note(text: str) -> None:
    print("pinchlib: note:", text, file=sys.stderr, flush=True)


def _figures(arguments: argparse.Namespace) -> list[Any]:
    given = _given(arguments)
    from pinchlib.companion.one_file import lone_points
    from pinchlib.report import figures, output, style
    from pinchlib.study.tables.files import writable_folder, write_files

    width_in = style.WIDTH.read(arguments.width)
    jobs = []
    if arguments.only != "3":
        values = figures.FIG2_GRID | given
        if "power_dbm" in given:
            values["power_dbm"] = max(given["power_dbm"])
        jobs.append(("05_rate_vs_antennas", figures.fig2_sweeps(values), figures.draw_fig2))
    if arguments.only != "2":
        values = figures.FIG3_GRID | given
        jobs.append(("06_rate_vs_power", figures.fig3_sweeps(values), figures.draw_fig3))
    folder = writable_folder(arguments.out)
    for number, axis in (("2", "n_antennas"), ("3", "power_dbm")):
        if arguments.only in (None, number) and (text := lone_points(given, axis)):
            _note(f"in Fig. {number}, {text}")

    files: dict[Any, bytes] = {}
    trials, seed = given.get("trials", 10_000), given.get("seed", 0)
    options = {name: given[name] for name in ("workers", "exact_outage", "model") if name in given}
    for name, sweeps, draw in jobs:
        table = figures.run(sweeps, trials, seed, **options)
        files |= output.result_files(folder, name, table, draw(table, width_in))
    write_files(files)
    return list(files)


def _notebooks(arguments: argparse.Namespace) -> list[Any]:
    from pinchlib.companion.samples import copy_notebooks

    return copy_notebooks(arguments.folder, overwrite=arguments.force)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and print what it wrote. Bad input gives one line and exit status 2."""
    try:
        arguments = _parser().parse_args(argv)
        with warns_once(lambda text: print("pinchlib: warning:", text, file=sys.stderr)):
            written = arguments.run(arguments)
    except (ValueError, OSError) as error:
        lines = [*str(error).splitlines(), *getattr(error, "__notes__", ())]
        print("pinchlib:", *lines, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("pinchlib: interrupted; every file is whole.", file=sys.stderr, flush=True)
        os._exit(130)  # A normal exit would wait for threads that are inside a kernel.
    for path in written:
        print(str(path).encode(sys.stdout.encoding, "replace").decode(sys.stdout.encoding))
    return 0
