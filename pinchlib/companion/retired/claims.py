"""Chapter 8, up to release 0.4.0."""

import numpy as np
import pandas as pd

from pinchlib.companion.chapters.claims import BADGES
from pinchlib.companion.drawing import counted
from pinchlib.companion.retired.drawing import crossing


def crossover(curve: pd.DataFrame) -> float:
    """The blockage at which a lead that starts positive first reaches 0, or NaN."""
    beta = crossing(curve.blockage_per_m, curve.lead_bps)
    return beta if beta is not None and curve.lead_bps.iloc[0] > 0 else np.nan


def crossovers_in_words(table: pd.DataFrame) -> str:
    """For each frame and number of users, the blockage below which the single antenna wins."""
    sentences = []
    for tones, rows in table[table.scheme == "single_pa"].groupby("n_subcarriers", sort=False):
        parts = []
        for users, curve in rows.groupby("n_users"):
            beta = crossover(curve)
            where = f"wins below β = {beta:.2g}/m"
            if np.isnan(beta):
                where = "never wins" if curve.lead_bps.iloc[0] <= 0 else "wins on the whole axis"
            parts.append(f"{where} with {counted(users, 'user')}")
        frame = "the paper's frame" if tones == "auto" else f"{tones:,} subcarriers"
        if all(part.startswith("never") for part in parts):
            parts = ["never wins"]
        sentences.append(f"Against {frame}, the single PA {', and '.join(parts)}.")
    return " ".join(sentences)


def readings_in_words(table: pd.DataFrame) -> str:
    """Which readings change no verdict, which shift some, and which overturn some."""
    kinds = table.pivot(index="title", columns="reading", values="kind")
    kinds = kinds.loc[table.title.unique(), table.reading.unique()]
    ours, rates = kinds.pop("Our reading"), table.groupby("reading").ofdma_gbps.first()
    same = [name for name in kinds if kinds[name].equals(ours)]
    lines = [
        f"Of the {kinds.shape[1]} other readings, {len(same)} change no verdict at all. For the "
        "rest, here are the new verdicts, and OFDMA's rate in the setting of our first test. Our "
        f"reading gives {rates['Our reading']:.2g} Gbit/s.\n"
    ]
    for name in kinds.columns.drop(same):
        changed = kinds[name][kinds[name] != ours]
        parts = [
            f"{BADGES[kind][0]}: {'; '.join(f'*{title}*' for title in claims.index)}."
            for kind, claims in changed.groupby(changed, sort=False)
        ]
        lines.append(f"- **{name}** ({rates[name]:.2g} Gbit/s). {' '.join(parts)}")
    return "\n".join(lines)
