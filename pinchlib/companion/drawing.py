"""What a chapter's drawing consists of, and the few strokes that several chapters share."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

GREY = "#555555"


class Drawing(NamedTuple):
    """A figure, the numbers that it shows, and its description for readers who cannot see it."""

    figure: Figure
    data: pd.DataFrame
    alt: str


def db(power_ratio: ArrayLike) -> np.ndarray:
    """A ratio in decibels. 0 gives a very low number, not a warning."""
    return 10 * np.log10(np.maximum(power_ratio, 1e-30))


def constellation(ax: Axes, sent: np.ndarray, received: np.ndarray) -> pd.DataFrame:
    """Draw the first received symbols around the ones that can be sent, and return them."""
    points, ideal = received.ravel()[:1000], np.unique(sent)
    ax.plot(points.real, points.imag, ".", ms=2, alpha=0.6)
    ax.plot(ideal.real, ideal.imag, "k+", ms=6)
    ax.set(xlim=(-2, 2), ylim=(-2, 2), xticks=[-1, 0, 1], yticks=[-1, 0, 1], aspect="equal")
    ax.set(xlabel="Real part", ylabel="Imaginary part")
    return pd.DataFrame({"in_phase": points.real, "quadrature": points.imag}).round(2)
