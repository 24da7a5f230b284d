"""Numbers as people type them: ``28 GHz``, ``1e4``, ``[2, 4]``, ``2,4``.

Errors here give only the reason. The caller adds which parameter or line it was.
"""

import math
import re
from collections.abc import Callable
from decimal import Decimal

_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,4})?)\s*(.*)", re.ASCII | re.S)
_LOOKALIKES = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\u03bc": "µ"}
)
_DECIMAL_MARK = (
    "the comma could be a decimal mark, a thousands mark or a list separator; "
    "write one number as 0.05 or 10000, and a list as [2, 4]"
)


def _times(factor: str) -> Callable[[Decimal], float]:
    # Decimal arithmetic makes "2.4 GHz" the very same float as 2.4e9.
    return lambda number: float(number * Decimal(factor))


def _watts(offset_db: int) -> Callable[[Decimal], float]:
    return lambda number: float(10 * number.log10() + offset_db) if number > 0 else -math.inf


#: For each base unit, the spellings that convert to it.
UNITS: dict[str, dict[str, Callable[[Decimal], float]]] = {
    "": {},
    "Hz": {f"{p}Hz": _times(f"1e{3 * i}") for i, p in enumerate(["", "k", "M", "G", "T"])},
    "m": {"m": float, "cm": _times("0.01"), "mm": _times("0.001"), "km": _times("1000")},
    "dBm": {"dBm": float, "dBW": lambda n: float(n + 30), "W": _watts(30), "mW": _watts(0)},
    "1/m": dict.fromkeys(["1/m", "/m", "m^-1", "per m"], float),
    "dB": {"dB": float},
    "dB/m": {"dB/m": float, "dB/cm": _times("100"), "dB/km": _times("0.001")},
    "bit/s": {
        prefix + name: _times(f"1e{3 * i}")
        for name in ("bit/s", "bps")
        for i, prefix in enumerate(["", "k", "M", "G"])
    },
    "fraction": {"%": _times("0.01")},
    "s": {f"{p}s": _times(f"1e-{n}") for p, n in {"": 0, "m": 3, "u": 6, "µ": 6, "n": 9}.items()},
    "in": {"in": float, "cm": lambda n: float(n) / 2.54, "mm": lambda n: float(n) / 25.4},
    "W": {"W": float, "mW": _times("0.001")},
}
# Letter case is forgiven, except where it turns mega into milli or bits into bytes.
_OTHER_MEANING = {"mHz", "MW", "Mm", "kBps", "KBps", "MBps", "GBps"}


def tidy(text: str) -> str:
    """Trim a text, and replace typographic minus signs and spaces with plain ones."""
    return text.translate(_LOOKALIKES).strip()


def split_number(text: str) -> tuple[Decimal, str]:
    """Split a text into its number and whatever follows."""
    text = tidy(text)
    if re.search(r"\d,\d", text):
        raise ValueError(_DECIMAL_MARK)
    match = _NUMBER.fullmatch(re.sub(r"(?<=\d)_(?=\d)", "", text)) if len(text) < 200 else None
    if not match:
        raise ValueError("this is not a finite number")
    return Decimal(match[1]), match[2]


def convert(number: Decimal, unit: str, base: str) -> float:
    """Express ``number`` of ``unit`` in the ``base`` unit. No unit means the base unit."""
    if not unit:
        return float(number)
    for spelling, to_base in UNITS[base].items():
        if unit.lower() == spelling.lower() and unit not in _OTHER_MEANING:
            return to_base(number)
    known = f"use {', '.join(UNITS[base])}" if UNITS[base] else "it takes no unit"
    raise ValueError(f"{unit!r} is not a unit of this quantity ({known})")


def split_list(text: str, *, whole: bool) -> list[str]:
    """Split a list into its items. ``whole`` says that the items cannot have decimals."""
    text = " ".join(tidy(text).split())  # Long runs of spaces would make the search quadratic.
    bracketed = text[:1] + text[-1:] in ("[]", "()")
    if bracketed:
        text = text[1:-1].strip().removesuffix(",")
    if not text:
        return []
    if re.search(r"\d,\d", text) and not whole:
        one_number = not bracketed and re.fullmatch(r"[+-]?\d+,\d+([eE][+-]?\d+)?[^,.]*", text)
        if one_number or re.search(r";|,\s|\d\s+[+-]?\d+,", text):
            raise ValueError(_DECIMAL_MARK)
    separator = r"[,;]" if re.search(r"[,;]", text) else r"\s+(?=[+-]?\.?\d)(?!1/m)"
    return [item.strip().strip("'\"") for item in re.split(separator, text)]


def split_rows(text: str) -> list[str]:
    """Split ``[[4, 9], [15, 22]]`` or ``[4 9] [15 22]`` into rows. Any other text is one row."""
    text = " ".join(tidy(text).split())
    if re.match(r"[\[(] ?[\[(]", text) and text[0] + text[-1] in ("[]", "()"):
        text = text[1:-1].strip().removesuffix(",")
    return re.split(r"(?<=[\])]) ?,? ?(?=[\[(])", text)


def check_items(items: list[str], base: str) -> None:
    """Refuse a list that looks like one number cut in two, or like one with a shared unit."""
    if any(re.match(r"0\d", item) for item in items[1:]):
        raise ValueError(_DECIMAL_MARK)
    units = {split_number(item)[1] for item in items}
    if "" in units and any(convert(Decimal(1), unit, base) != 1 for unit in units):
        raise ValueError("only some of the values have a unit; give it with each")
