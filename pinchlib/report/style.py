"""The look of our figures, and how their axes and panels are labelled."""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import cycle
from typing import Any

import matplotlib as mpl
import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox, TransformedBbox

from pinchlib.inputs.function_cell import cell_parts
from pinchlib.inputs.parameters import Parameter, show
from pinchlib.schemes.catalogue import SCHEMES
from pinchlib.study.columns import COLUMNS
from pinchlib.study.parameters import PARAMETERS

MAX_PANELS = 24
BOOK_WIDTH_IN = 6.8
NARROW_IN = 5  # Below this width, panels stand one above the other, and the type is smaller.
WIDTH = Parameter("width_in", "Width of a figure", "real", "in", 2.5, 30, none="auto")

# Okabe and Ito's palette for colour-blind readers. Line styles repeat the colours, for print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555", "#000000")
_LOOKS = [
    ("#D55E00", "-"),
    ("#0072B2", "--"),
    ("#009E73", ":"),
    ("#56B4E9", (0, (6, 2))),
    ("#E69F00", (0, (2, 1))),
    ("#CC79A7", "-."),
    ("#000000", (0, (1, 3))),
    ("#999933", (0, (4, 1, 1, 1, 1, 1))),
    ("#332288", (0, (8, 1.5))),
    ("#882255", (0, (3, 3))),
    ("#555555", (0, (5, 1.5, 1, 1.5))),
]
SCHEME_STYLES: dict[str, dict[str, Any]] = {
    name: {"label": scheme.label, "color": colour, "linestyle": line}
    for (name, scheme), (colour, line) in zip(SCHEMES.items(), cycle(_LOOKS))
}
SYMBOLS = {
    "n_guides": "G = {}",
    "n_antennas": "N = {}",
    "n_users": "M = {}",
    "blockage_per_m": "β = {}/m",
    "power_dbm": "{} dBm",
}
_AXES = {
    "n_antennas": "Number of antennas, N",
    "blockage_per_m": "Blockage density, β",
    "power_dbm": "Transmit power",
    "noise_dbm": "Noise power",
    "carrier_hz": "Carrier frequency",
    "refractive_index": "Refractive index",
    "length_m": "Length of the room",
    "width_m": "Width of the room",
    "height_m": "Height of the waveguide",
    "dynamic_range_db": "Dynamic range",
    "coupling": "Coupling, c",
    "power_shares": "Power shares",
    "feed_x_m": "Feed position",
}


def _settings(size: float) -> Any:
    return {
        "font.size": size,
        "axes.titlesize": size,
        "axes.prop_cycle": f"cycler(color={list(COLOURS)})",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "grid.color": "#E4E4E4",
        "legend.frameon": False,
        "legend.fontsize": min(size, 9),
        "lines.markersize": 4,
        "pdf.fonttype": 42,  # TrueType. Publishers refuse Matplotlib's default, Type 3.
        "ps.fonttype": 42,
    }


def use_style() -> None:
    """Make Matplotlib draw as the book does from now on. Only the notebooks call this."""
    mpl.rcdefaults()
    mpl.rcParams.update(_settings(9.5))
    mpl.rcParams.update({"figure.figsize": (BOOK_WIDTH_IN, 2.5), "figure.dpi": 125})


class StyledFigure(Figure):
    """A figure that keeps our look, its size and its TrueType fonts under any settings."""

    def savefig(self, fname: Any, **options: Any) -> None:
        """Save it as ``Figure.savefig`` does."""
        settings = _settings(_type_size(self.get_figwidth()))
        if isinstance(fname, PdfPages):  # That embeds its fonts later, under the global setting.
            settings["pdf.fonttype"] = mpl.rcParams["pdf.fonttype"]
        with mpl.style.context(["default", settings]):
            super().savefig(fname, **options)

    def _repr_png_(self) -> bytes:
        """Jupyter shows this, also where pyplot was never imported."""
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=110)
        return buffer.getvalue()


def _type_size(width_in: float) -> float:
    return 8 if width_in < NARROW_IN else 9.5


def subplots(
    rows: int = 1,
    columns: int = 1,
    height: float = 2.8,
    width: float = BOOK_WIDTH_IN,
    **options: Any,
) -> tuple[Figure, Any]:
    """A figure, by default as wide as the book's text, and its axes. Sizes are in inches."""
    figure = StyledFigure(figsize=(width, height), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def panels(
    count: int, height: float = 2.8, width: float = BOOK_WIDTH_IN, **options: Any
) -> tuple[Figure, list[Axes]]:
    """``count`` axes in two columns, or in one if narrow. Each row is ``height`` high."""
    columns = 1 if width < NARROW_IN else min(count, 2)
    rows = -(-count // columns)
    figure, grid = subplots(rows, columns, 0.6 + rows * height, width, squeeze=False, **options)
    for spare in grid.flat[count:]:
        spare.remove()
    return figure, list(grid.flat[:count])


@contextmanager
def canvas(
    ax: Any, width_in: float | None, count: int, shape: float, **options: Any
) -> Iterator[list[Axes]]:
    """The caller's axes as they are, or new ones in our style, for as long as the drawing takes.

    ``shape`` is a panel's height over the figure's width.
    """
    if ax is None:
        width = WIDTH.read(width_in) or BOOK_WIDTH_IN
        with mpl.style.context(["default", _settings(_type_size(width))]):
            yield panels(count, shape * width, width, **options)[1]
        return
    if width_in is not None:
        raise ValueError("ax and width_in are both given. Allowed: one of them.")
    axes = list(np.ravel(ax))
    if len(axes) != count or not all(isinstance(one, Axes) for one in axes):
        raise ValueError(
            f"ax = {show(ax)}, but there are {count} panels to draw. "
            "Allowed: Matplotlib axes, one for each panel."
        )
    yield axes


def legend(where: Any, handles: Sequence[Any] | None = None, columns: int = 3) -> None:
    """One legend under a figure, or inside an axes. Its labels are plain text, never formulas."""
    first = where if isinstance(where, Axes) else where.axes[0]
    handles = first.get_legend_handles_labels()[0] if handles is None else handles
    options: dict[str, Any] = {"handlelength": 2.8}
    if not isinstance(where, Axes):
        if where.get_figwidth() < NARROW_IN:
            longest = max(len(str(handle.get_label())) for handle in handles)
            fitting = int(where.get_figwidth() / (0.45 + 0.065 * longest))
            columns, options = max(1, min(columns, fitting)), {"columnspacing": 1}
        options |= {"loc": "outside lower center", "ncols": columns}
    box = where.legend(handles, [""] * len(handles), **options)
    for text, handle in zip(box.get_texts(), handles, strict=True):
        text.set(text=handle.get_label(), parse_math=False, usetex=False)


def set_title(ax: Axes, text: str) -> None:
    """A title in plain text, broken after a comma where it would be wider than its panel."""
    letters = ax.bbox.width / ax.figure.dpi * 72 / (0.5 * ax.title.get_fontproperties().get_size())
    lines: list[str] = []
    for part in text.split(", "):
        if lines and len(lines[-1]) + len(part) < letters:
            lines[-1] += ", " + part
        else:
            lines.append(part)
    ax.set_title(",\n".join(lines), parse_math=False)


def finish(axes: list[Axes], own_figure: bool, handles: Sequence[Any], columns: int = 3) -> Figure:
    """Add the legend, and return the figure that holds the axes."""
    figure: Any = axes[0].figure
    legend(figure if own_figure else axes[0], handles, columns)
    return figure.figure  # The axes may stand in a subfigure.


def scheme_styles(names: Iterable[Any]) -> dict[Any, dict[str, Any]]:
    """A look for each scheme. A built-in one always has its own, and others get what is left."""
    names = list(names)
    taken = [SCHEME_STYLES[name]["color"] for name in names if name in SCHEME_STYLES]
    papers_last = _LOOKS[5:] + _LOOKS[4::-1]  # A user's must not look like the paper's.
    spare = cycle([look for look in papers_last if look[0] not in taken] or _LOOKS)
    styles = {}
    for name in names:
        if name in SCHEME_STYLES:
            styles[name] = SCHEME_STYLES[name]
        else:
            colour, line = next(spare)
            styles[name] = {"label": str(name), "color": colour, "linestyle": line}
    return styles


def variant_style(number: int, coloured: bool) -> dict[str, Any]:
    """What tells several curves of one scheme apart."""
    colour, line = _LOOKS[number % len(_LOOKS)]
    return {"linestyle": line} | ({"color": colour} if coloured else {})


def let_overhang(line: Any) -> None:
    """Show a marker on the frame whole. Clip the rest, for a caller who rescales the axes."""
    line.set_clip_box(TransformedBbox(Bbox([[-0.03, -0.03], [1.03, 1.03]]), line.axes.transAxes))
    line.set_in_layout(False)


def band(ax: Axes, x: Any, low: Any, high: Any, colour: Any, alpha: float) -> None:
    """Shade the intervals along a curve. A point with no neighbour gets a strip of its own."""
    x, low, high = (np.asarray(values, float) for values in (x, low, high))
    ax.fill_between(x, low, high, fc=colour, alpha=alpha)
    known = np.pad(np.isfinite(low + high), 1)
    if (alone := known[1:-1] & ~known[:-2] & ~known[2:]).any():
        ax.vlines(x[alone], low[alone], high[alone], color=colour, alpha=alpha, lw=10)


def user_colour(user: int) -> str:
    """The colour that stands for a user in every figure."""
    return COLOURS[user % len(COLOURS)]


def scaled_unit(unit: str, largest: float) -> tuple[float, str]:
    """What to divide by, and the unit that results: 28e9 Hz is shown in GHz."""
    if unit in ("Hz", "bit/s"):
        for size, prefix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
            if largest >= size:
                return size, prefix + unit
    return 1, unit


def quantity(name: str) -> tuple[str, str]:
    """A parameter's name in words, and its unit."""
    if name == "outage_below_bps":
        return "Outage below", "bit/s"
    if name not in PARAMETERS:
        return name, ""
    parameter = PARAMETERS[name]
    return _AXES.get(name, parameter.meaning.split(";")[0]), parameter.unit.replace("fraction", "")


def short_name(name: str) -> str:
    """A setting's name inside a phrase. A name of the user's own stays as it is."""
    words = quantity(name)[0]
    return name if words == name else words.split(",")[0].lower()


def describe(**setting: Any) -> str:
    """A setting as a short label.

    >>> describe(n_antennas=10, power_dbm=20.0, carrier_hz=6e10)
    'N = 10, 20 dBm, carrier frequency 60 GHz'
    >>> describe(model="function:fading(strength=0.5 kind=los)")
    'fading (strength = 0.5, kind = los)'
    """
    parts = []
    for name, value in setting.items():
        unit = quantity(name)[1]
        if name in ("model", "method", "versus_method") and isinstance(value, str):
            function, values = cell_parts(value)
            inside = ", ".join(f"{key} = {text}" for key, text in values.items())
            call = f"{function} ({inside})" if inside else function
            parts.append(f"versus {call}" if name == "versus_method" else call)
            continue
        if isinstance(value, float | np.floating) and np.isnan(value):
            value, unit = "not set", ""
        elif isinstance(value, float | np.floating) or (unit and isinstance(value, np.integer)):
            size, unit = scaled_unit(unit, abs(float(value)))
            value = f"{value / size:g}"
        elif isinstance(value, str):
            if name == "power_shares":
                value = re.sub(r"\d+\.\d+", lambda number: f"{float(number[0]):.3g}", value)
            value, unit = value if len(value) <= 60 else value[:57] + "...", ""
        if name in SYMBOLS or name == "n_subcarriers":
            parts.append(SYMBOLS.get(name, "K = {}").format(value))
        elif name not in PARAMETERS and name not in COLUMNS:
            parts.append(f"{name} = {value}")
        else:
            parts.append(f"{short_name(name)} {value} {unit}".strip())
    return ", ".join(parts)
