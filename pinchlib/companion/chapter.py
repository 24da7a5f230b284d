"""A notebook's link to its parameters, its page in the book and its output folder."""

import base64
import sys
import zlib
from collections.abc import Collection
from typing import Any

import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from pinchlib._version import __version__
from pinchlib.companion.drawing import Drawing
from pinchlib.companion.explorer import Explorer, png_of
from pinchlib.companion.given import HELD, Held, check_converted, receipt, refuse_overwritten
from pinchlib.companion.one_file import notice, share_of
from pinchlib.companion.parameters import PARAMETERS, parse, parse_all, parse_given, read_parameters
from pinchlib.companion.retired.set_up import example_drop, injected_names
from pinchlib.companion.runner import make_outputs_repeatable
from pinchlib.companion.settings import split_settings
from pinchlib.companion.tables import Table, rounded_data, table_html
from pinchlib.inputs.parameters import listed, suggest
from pinchlib.inputs.warning import sent_to
from pinchlib.model.parameters import FIELDS, OPTIONAL_FIELDS, ROOM_FIELDS
from pinchlib.report import output, style
from pinchlib.report.figures import base_scenario
from pinchlib.study.run.engine import check_schemes
from pinchlib.study.run.grid import grid_points
from pinchlib.study.run.planning import Plan
from pinchlib.study.tables.files import KeptElsewhere, writable_folder, write_files
from pinchlib.study.tables.text import table_csv

# A notebook asks for the younger parameters among its extras, since released copies lack them.
_SCENARIO = [name for name in FIELDS if name not in ("n_subcarriers", *OPTIONAL_FIELDS)]
#: What every chapter with a room takes.
ROOM_KEYS = tuple(name for name in ROOM_FIELDS if name not in ("obstacles", "dynamic_range_db"))
_FILES = "params_file", "output_dir"
_COMMON = (*_SCENARIO, "seed", "trials", *_FILES)
_OTHER_PARAMETERS = (
    "**This run has other parameters than the book.** Its figures, tables and computed numbers "
    "follow them. The prose and the solutions describe the defaults, and may not hold here."
)
_ONE_DROP = " One drop gives no interval, so margins come out as undefined or infinite."
_NOT_TAKEN = (
    "**This chapter does not take `{}`, which is in its parameter cell.** It stays a variable for "
    "your own code, and changes none of the chapter's results. The book's page of parameters lists "
    "the chapters that take it."
)


class Chapter:
    """Reads and checks a notebook's parameters, then shows and saves its results.

    The parameters come from the notebook's defaults, then ``params_file``, then papermill; the
    later wins. The checked values replace the raw ones in ``namespace``. What the notebook cannot
    take of the file is left out, and named.

    A method that saves a result takes what was run as keywords, such as ``scenario``, ``model``,
    ``seed`` and ``trials``, and ``split_settings`` makes columns of them. A sweep has its own.

    Args:
        name: The notebook's name, which its output files carry.
        namespace: The notebook's ``globals()``.
        swept: The parameters that take a list.
        extra: Parameters beyond the scenario's, seed, trials, params_file and output_dir.
        without: Those of the usual parameters that this notebook would ignore.
        computed: Those that may stay None, for the notebook to compute.
        described: The ``digest`` of the parameters that the prose describes. Under any others, the
            notebook says so. The parameter cell cannot tell us, since users edit it.

    Attributes:
        values: The checked parameters.
        scenario: The scenario, at the first value of each swept parameter.
        digest: A checksum of the parameters that change results.
    """

    def __init__(
        self,
        name: str,
        namespace: dict[str, Any],
        swept: Collection[str] = (),
        extra: Collection[str] = (),
        without: Collection[str] = (),
        computed: Collection[str] = (),
        *,
        described: str | None = None,
    ) -> None:
        make_outputs_repeatable()
        declared = [key for key in (*_COMMON, *extra) if key not in without]
        refuse_overwritten(namespace, name)
        own_names = []
        if held := namespace.get(HELD):
            held.refuse_unknown(namespace, declared, name, own=(swept, extra, without, computed))
            held.collect(namespace, declared)
            own_names = [key for key in held.defaults if key not in declared]
        else:
            names = injected_names(namespace, declared, name)
            held = Held(dict(namespace), None, {key: namespace[key] for key in names})
        defaults = held.defaults_of(declared, name)
        injected = {key: held.given[key] for key in declared if key in held.given}
        for key, value in injected.items():
            check_converted(key, value, key in swept)
        source, file = parse("params_file", (defaults | injected)["params_file"]), {}
        if source:
            file = read_parameters(source, [key for key in PARAMETERS if key != "params_file"])
        share = share_of({k: v for k, v in file.items() if k not in injected}, declared, swept)
        stored = share.values

        left = [key for key in computed if (defaults | stored | injected)[key] is None]
        defaults, given = (
            {key: value for key, value in some.items() if key not in left}
            for some in (defaults, stored | injected)
        )
        given = parse_given(given, swept)
        if "n_guides" in given and "n_guides" not in declared:
            raise ValueError(
                f"antenna_x_m has {given['n_guides']} rows, but {name} has one waveguide. Allowed: "
                "one list of positions here. Chapters 5, 6 and 9 take a row for each waveguide."
            )
        values = parse_all(defaults | given, swept)
        self.name, self.values, self.scenario = name, values, base_scenario(values)
        if values.get("origin_m") and not values["users_file"]:
            raise ValueError("origin_m is given without users_file. Allowed: both, or neither.")
        folder = values["output_dir"]
        self._folder = writable_folder(folder) if folder else None
        cells = {key: PARAMETERS[key].as_cell(v) for key, v in values.items() if key not in _FILES}
        # A notebook copied from a release does not say what it ran, and has its parameters instead.
        self._parameters = {} if HELD in namespace else cells
        self.digest = f"{zlib.crc32(repr(sorted(cells.items())).encode()):08x}"
        held.checked = values | dict.fromkeys(left)
        namespace.update(held.checked)
        style.use_style()
        if text := receipt(values, injected, stored):
            display({"text/plain": text}, raw=True)
        if described not in (None, self.digest):
            self.say(_OTHER_PARAMETERS + _ONE_DROP * (values["trials"] == 1))
        if text := notice(share, values):
            self.say(text)
        for key in own_names:
            self.say(_NOT_TAKEN.format(key))
        for key in held.appended:
            if hint := suggest(key, declared):
                self.say(f"**`{key}` is no parameter, and changes none of the results.**{hint}")

    example_drop = example_drop

    def will_try(self, model: Any = None, **values: Any) -> None:
        """Refuse now what the chapter will derive from its parameters, if that cannot be run."""
        for key, some in values.items():
            for value in listed(some):
                try:
                    with sent_to(lambda _: None):  # The run itself will warn.
                        points = grid_points(self.scenario, {key: value})
                        Plan(points, check_schemes("ofdma"), model=model)
                except ValueError as error:
                    why = f"This chapter also tries {key} = {value:g}, and cannot:"
                    raise ValueError(f"{why} {error}") from None

    def say(self, markdown: str) -> None:
        """Show a paragraph that holds computed numbers. Users' own text belongs in a table."""
        display({"text/markdown": markdown.strip()}, raw=True)

    def share(self, **texts: str) -> None:
        """Offer texts to the book's other pages, as ``{glue:text}`` keys. Nothing is shown."""
        prefix = "application/papermill.record/"
        for key, text in texts.items():
            metadata = {"scrapbook": {"name": key, "mime_prefix": prefix}}
            # VS Code shows an error for an output that has no type which it knows.
            display({prefix + "text/plain": text, "text/plain": ""}, raw=True, metadata=metadata)

    def table(
        self, table: pd.DataFrame | Table, name: str | None = None, caption: str = "", **ran: Any
    ) -> None:
        """Show a table, rounded, with all its text escaped. With a ``name``, also save it."""
        data, shown = table if isinstance(table, Table) else (table, table)
        if name is not None:
            self.save(data, name, **ran)
        display({"text/html": table_html(shown, caption)}, raw=True)

    def figure(
        self, figure: Figure, name: str, data: pd.DataFrame, caption: str, alt: str, **ran: Any
    ) -> None:
        """Show a figure of the notebook's own making, as :meth:`show` does."""
        self.show(Drawing(figure, data, alt), name, caption, **ran)

    def show(self, drawing: Drawing, name: str, caption: str, **ran: Any) -> None:
        """Show a figure, and save it with its data. The ``name`` "" marks the main result.

        The output holds the data too, rounded: nbval never compares pictures, but it compares
        these, and the book offers them for download.
        """
        figure, data, alt, decimals = drawing
        data, about = self._record(data, name, figure, ran)
        bundle = {"image/png": base64.b64encode(png_of(figure, dpi=170)).decode()}
        if data is not None:
            short = data if decimals is None else data.round(decimals)
            bundle["text/csv"] = table_csv(rounded_data(short))
        width = round(700 * min(1, figure.get_figwidth() / style.BOOK_WIDTH_IN * 1.15))
        metadata = {"image/png": {"alt": alt, "width": width}, "pinchlib": about}
        display(bundle | {"text/plain": alt}, raw=True, metadata=metadata)
        self.say(" ".join(caption.split()))

    def html(self, markup: str) -> None:
        """Show HTML of our own making, in which all other text is already escaped."""
        display(
            {"text/html": f'<div class="tex2jax_ignore mathjax_ignore">{markup}</div>'}, raw=True
        )

    def explorer_numbers(self, explorer: Explorer, name: str, **ran: Any) -> None:
        """Show and save an explorer's readings. Its own cell holds a widget, which nbval skips."""
        figure = explorer.draw(explorer.start)[0] if self._folder else None
        _, about = self._record(explorer.readings, name, figure, explorer.ran | ran)
        readings = table_csv(rounded_data(explorer.readings))
        bundle = {"text/csv": readings, "text/plain": "The slider's readings"}
        display(bundle, raw=True, metadata={"pinchlib": about})

    def save(self, data: pd.DataFrame, name: str, figure: Figure | None = None, **ran: Any) -> None:
        """Write a table with its settings, and a figure, if there is an ``output_dir``."""
        self._record(data, name, figure, ran)

    def _record(
        self, data: pd.DataFrame | None, name: str, figure: Figure | None, ran: dict[str, Any]
    ) -> tuple[pd.DataFrame | None, dict[str, Any]]:
        """Save a result. Return its numbers, and for the book, its file's name and settings."""
        name, table, columns = f"{self.name}_{name}".rstrip("_"), None, dict[str, Any]()
        if data is not None:
            data, columns = split_settings(data, ran)
            if "version" not in data:
                columns = self._parameters | columns | {"version": __version__}
            columns = {key: value for key, value in columns.items() if key not in data}
            table = data.reset_index(drop=True).assign(**columns)
        if self._folder:
            try:
                write_files(output.result_files(self._folder, name, table, figure))
            except KeptElsewhere as notice:  # No reason to give up the other results.
                print(notice, file=sys.stderr)
        return data, {"name": name, "columns": list(map(list, columns.items()))}
