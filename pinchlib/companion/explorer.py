"""A picture with a slider: live in Jupyter, and prerendered for pages that have no kernel."""

import base64
import html
import io
from collections.abc import Callable, Iterable
from typing import Any

import ipywidgets
import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure
from PIL import Image

from pinchlib.model.scenario import Scenario

_DPI = 120
_ON_INPUT = (
    "this.closest('figure').querySelectorAll('.frame')"
    ".forEach((frame, i) => frame.hidden = i != this.value);"
    "this.setAttribute('aria-valuetext', this.dataset.values.split(' ')[this.value])"
)


def png_of(figure: Figure, dpi: int) -> bytes:
    """A figure as a PNG with a palette, a third of the usual size."""
    raw, packed = io.BytesIO(), io.BytesIO()
    figure.savefig(raw, format="tiff", dpi=dpi)
    image = Image.open(raw).convert("RGB")
    image.quantize(255, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(packed, "png")
    return packed.getvalue()


class Explorer:
    """One definition for both kinds of slider.

    Args:
        draw: From a slider value to a figure and its readings, a mapping from labels to numbers.
        label: What the slider sets, with its unit.
        values: The live slider's values. The static one has an even selection of them.
        caption: What to look for.
        alt: What the picture shows, for readers who cannot see it.
        frames: How many positions the static slider has at most.
        scenario_at: The scenario that a slider value runs.
        shown_as: Other labels for some readings on the page. Their file keeps the released ones.

    Attributes:
        slider: The ipywidgets slider. Setting its value redraws ``image`` and ``readout``.
        readings: The readings of the static frames, a row each.
        ran: The scenario of each of those rows, for its file.
    """

    def __init__(
        self,
        draw: Callable[[Any], tuple[Figure, dict[str, float]]],
        label: str,
        values: Iterable[float],
        caption: str,
        alt: str,
        frames: int = 11,
        scenario_at: Callable[[Any], Scenario] | None = None,
        shown_as: dict[str, str] | None = None,
    ) -> None:
        self.draw, self.label, self.caption, self.alt = draw, label, caption, alt
        self._shown_as = shown_as or {}
        options = np.unique(list(values)).tolist()
        chosen = np.unique(np.linspace(0, len(options) - 1, frames).round().astype(int))
        self._frames = {options[i]: self._render(options[i]) for i in chosen}
        self.start = list(self._frames)[len(self._frames) // 3]
        self.readings = pd.DataFrame([readings for _, readings in self._frames.values()])
        self.ran = {"scenario": list(map(scenario_at, self._frames))} if scenario_at else {}

        self.slider = ipywidgets.SelectionSlider(
            options=[(f"{value:g}", value) for value in options],
            value=self.start,
            description=label,
            continuous_update=False,
            style={"description_width": "initial"},
            layout={"width": "600px", "max_width": "100%"},
        )
        self.image = ipywidgets.Image(layout={"width": "700px", "max_width": "100%"})
        self.readout = ipywidgets.HTML()
        self._update(*self._frames[self.start])
        self.slider.observe(lambda change: self._update(*self._render(change["new"])), "value")

    def show(self) -> None:
        """Display both forms at once; a front end with widgets picks the live one."""
        caption = ipywidgets.HTML(html.escape(self.caption))
        box = ipywidgets.VBox([self.slider, self.image, self.readout, caption])
        view = {"version_major": 2, "version_minor": 0, "model_id": box.model_id}
        bundle = {"application/vnd.jupyter.widget-view+json": view, "text/html": self._static()}
        display(bundle, raw=True)

    def _render(self, value: float) -> tuple[bytes, dict[str, float]]:
        figure, readings = self.draw(value)
        return png_of(figure, _DPI), {self.label: value} | readings

    def _update(self, png: bytes, readings: dict[str, float]) -> None:
        self.image.value, self.readout.value = png, self._readout(readings)

    def _readout(self, readings: dict[str, float]) -> str:
        """Each reading is a box, so that a line breaks between two of them."""
        return " ".join(
            '<span style="display:inline-block;margin:0 0.6em">'
            f"{html.escape(self._shown_as.get(label, label))}:&nbsp;<b>{value:.4g}</b></span>"
            for label, value in readings.items()
        )

    def _static(self) -> str:
        frames = "".join(
            f'<div class="frame"{"" if value == self.start else " hidden"}>'
            f'<img style="width:700px;max-width:100%" alt="{html.escape(self.alt)}" '
            f'src="data:image/png;base64,{base64.b64encode(png).decode()}">'
            f"<p>{self._readout(readings)}</p></div>\n"
            for value, (png, readings) in self._frames.items()
        )
        values = [f"{value:g}" for value in self._frames]
        return (
            f'<figure class="explorer"><label>{html.escape(self.label)} '
            f'<input type="range" min="0" max="{len(values) - 1}" autocomplete="off" '
            f'value="{list(self._frames).index(self.start)}" data-values="{" ".join(values)}" '
            f'aria-valuetext="{self.start:g}" oninput="{_ON_INPUT}"></label>\n{frames}'
            f"<figcaption><p>{html.escape(self.caption)}</p></figcaption></figure>"
        )
