"""What walls are made of, and how much of a wave they reflect."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.constants import epsilon_0

from pinchlib._compiler.jit import kernel
from pinchlib.inputs.parameters import show, suggest

#: From Table 3 of Recommendation ITU-R P.2040-4: the real permittivity a, c and d of the
#: conductivity c * (f / 1 GHz) ** d in S/m, and the highest f in GHz. The lowest is 1 GHz for all.
MATERIALS = {
    "concrete": (5.24, 0.0462, 0.7822, 100),
    "brick": (3.91, 0.0238, 0.16, 40),
    "plasterboard": (2.73, 0.0085, 0.9395, 100),
    "glass": (6.31, 0.0036, 1.3394, 100),
    "wood": (1.99, 0.0047, 1.0718, 100),
    "ceiling_board": (1.48, 0.0011, 1.075, 100),
    "metal": (1, 1e7, 0, 100),
}

Surface = str | complex | None


class Reflection(NamedTuple):
    """Fresnel's two coefficients."""

    te: complex
    tm: complex


def read_surface(name: str, value: Any) -> Surface:
    """A material's name, a relative permittivity, or None. Text may spell any of the three."""
    word = value.strip().lower().replace(" ", "_") if isinstance(value, str) else None
    if value is None or word in ("none", "null"):
        return None
    if word in MATERIALS:
        return word
    allowed = (
        f"Allowed: {', '.join(MATERIALS)}, None for no reflection, or a permittivity such as "
        "5-0.4j with a real part of 1 or more, an imaginary part of 0 or less, and a size to 1e30."
    )
    try:
        number = complex(word.replace("_", "") if word else value)
    except (TypeError, ValueError):
        hint = suggest(value, MATERIALS)
        raise ValueError(f"{name} = {show(value)} is unknown.{hint} {allowed}") from None
    if isinstance(value, bool) or not (
        number.real >= 1 and number.imag <= 0 and abs(number) <= 1e30
    ):
        raise ValueError(f"{name} = {show(value)} is no passive surface. {allowed}")
    return number


def permittivity(name: str, surface: Surface, carrier_hz: float) -> complex:
    """A surface's complex relative permittivity at the carrier. That of no surface is air's."""
    if not isinstance(surface, str):
        return 1 + 0j if surface is None else surface
    real, factor, exponent, highest_ghz = MATERIALS[surface]
    if not 1 <= carrier_hz / 1e9 <= highest_ghz:
        raise ValueError(
            f"carrier_hz = {carrier_hz:g} with {name} = {surface!r}: the material is not known "
            f"there. Allowed: 1 to {highest_ghz} GHz, or a permittivity of your own."
        )
    conductivity = factor * (carrier_hz / 1e9) ** exponent
    return complex(real, -conductivity / (2 * math.pi * carrier_hz * epsilon_0))


@kernel
def _ratio(a: complex, b: complex) -> complex:
    """(a - b) / (a + b), with one real division, and 0 for air that is met at a grazing angle."""
    size = (a + b).real ** 2 + (a + b).imag ** 2
    return (a - b) * np.conj(a + b) * (1 / size if size > 0 else 0.0)


@kernel
def fresnel(eps: complex, cosine: float) -> Reflection:
    """The TE and the TM coefficient of a half-space, at an angle with this cosine to its normal.

    The plain formula for TE is ``(cosine - root) / (cosine + root)``, with
    ``root = np.sqrt(eps - 1 + cosine**2)``. For TM, ``eps * cosine`` stands in place of ``cosine``.
    Both are in ``tests/reference_room.py``. Here the root is taken in real numbers.
    """
    a, b = eps.real - 1 + cosine * cosine, eps.imag
    real = math.sqrt((math.sqrt(a * a + b * b) + a) / 2)
    root = complex(real, b / (2 * real) if real > 0 else 0.0)
    return Reflection(_ratio(complex(cosine, 0.0), root), _ratio(eps * cosine, root))
