"""Chapter 8: the scorecard as cards, and what lies behind the means."""

import html
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from pinchlib._moved import retired_from
from pinchlib.companion.drawing import Drawing
from pinchlib.companion.scorecard.claims import CLAIMS, scorecard
from pinchlib.companion.scorecard.evidence import Evidence
from pinchlib.companion.tables import Link
from pinchlib.inputs.warning import sent_to
from pinchlib.model.parameters import MAX_TONES
from pinchlib.model.scenario import Scenario
from pinchlib.report import style
from pinchlib.report.figures import base_scenario, fig2_sweeps
from pinchlib.study.numerologies import numerologies

__getattr__ = retired_from(__name__)

#: For each kind of verdict: its badge, the badge's colour, and the colour of the text on it.
BADGES = {
    "holds": ("Holds", "#0072B2", "white"),
    "holds only when": ("Holds in part", "#BFE0F2", "black"),
    "does not hold": ("Does not hold", "#D55E00", "black"),
    "no verdict": ("No verdict", "#EEEEEE", "black"),
}
_MARKS = "✓~✗?"

#: Copies of the chapter look up readings by the names on the left.
_SHOWN_AS = {
    "Noise for each tone": "Noise per subcarrier",
    "Noise for each hertz": "Noise per hertz",
}


def _kinds(kinds: pd.Series) -> pd.Series:
    return kinds.where(kinds.isin(BADGES), "no verdict")


def _badge(words: str, kind: str) -> str:
    text, fill, ink = BADGES.get(kind, BADGES["no verdict"])
    return f'<span class="verdict" style="background:{fill};color:{ink}">{words}: {text}</span>'


def _tally(row: dict[str, Any], prefix: str) -> str:
    confirmed, refuted, tied = (row[prefix + name] for name in ("confirmed", "refuted", "tied"))
    text = f"{confirmed} confirm, {refuted} refute, {tied} too close to call."
    is_partly = row[prefix + "kind"] == "holds only when"
    return f"{text} It {row[prefix + 'verdict']}." if is_partly else text


def _card_id(claim: str) -> str:
    return f"claim-{claim.lower()}"


def verdicts(card: pd.DataFrame) -> pd.DataFrame:
    """Each claim of a scorecard, as a link to its card, with its two verdicts."""
    words = {kind: f"{mark} {BADGES[kind][0]}" for kind, mark in zip(BADGES, _MARKS, strict=True)}
    kinds = {"In practice": card.kind, "Strictly": card.strict_kind}
    links = list(map(Link, card.title, card.claim.map(_card_id)))
    return pd.DataFrame({"Claim": links} | {k: _kinds(v).map(words) for k, v in kinds.items()})


def cards(card: pd.DataFrame) -> str:
    """HTML with a card for each row of a scorecard. Its test and its numbers are folded."""
    parts = []
    for row in card.to_dict("records"):
        details = {"Test": row["test"], "In practice": _tally(row, "")}
        details["Strictly"] = _tally(row, "strict_")
        details["At its least favourable"] = row["worst_in_words"]
        folded = "".join(f"<p><b>{k}:</b> {html.escape(v)}</p>" for k, v in details.items())
        title, place, statement, finding = (
            html.escape(row[name]) for name in ("title", "where", "statement", "finding")
        )
        parts.append(
            f'<div class="claim" id="{html.escape(_card_id(row["claim"]))}">'
            f"<p><b>{title}</b></p>\n<p>{_badge('In practice', row['kind'])} "
            f"{_badge('Strictly', row['strict_kind'])}</p>\n"
            f"<p><i>{place}:</i> {statement}</p>\n<p><i>We find:</i> {finding}</p>\n"
            f"<details><summary>Test and numbers</summary>{folded}</details></div>\n"
        )
    return "".join(parts)


def _changes(room: Scenario, usual_tones: int) -> dict[str, dict[str, float]]:
    """What each reading changes in the scenario."""
    return {
        "Our reading": {},
        f"Height {room.height_m * 2 / 3:.3g} m": {"height_m": room.height_m * 2 / 3},
        f"Height {room.height_m * 5 / 3:.3g} m": {"height_m": room.height_m * 5 / 3},
        f"Band {room.bandwidth_hz / 5e6:g} MHz": {"bandwidth_hz": room.bandwidth_hz / 5},
        f"Band {room.bandwidth_hz / 5e5:g} MHz": {"bandwidth_hz": room.bandwidth_hz * 2},
        f"Fig. 2 at {room.power_dbm - 20:g} dBm": {"power_dbm": room.power_dbm - 20},
        f"Fig. 2 at {room.power_dbm + 10:g} dBm": {"power_dbm": room.power_dbm + 10},
        "Noise for each tone": {"noise_dbm": room.noise_dbm + 10 * np.log10(usual_tones)},
        "Noise for each hertz": {"noise_dbm": room.noise_dbm + 10 * np.log10(room.bandwidth_hz)},
    }


def check_readings(values: dict[str, Any]) -> None:
    """Refuse the chapter's parameters now, if they cannot be run under some other reading."""
    room = base_scenario(values).replace(power_dbm=max(values["power_dbm"]))
    for name, changes in _changes(room, MAX_TONES).items():
        try:
            with sent_to(lambda _: None):  # The run itself will warn.
                fig2_sweeps(values | changes)
        except ValueError as error:
            raise ValueError(f"This chapter also tries the reading '{name}'. {error}") from None


def other_readings(evidence: Evidence, trials: int) -> pd.DataFrame:
    """The verdicts about rates, when one open point of the paper is read in another way."""
    room, ours = evidence.scenario, replace(evidence, trials=trials)
    usual_tones = numerologies(room, trials, evidence.seed).n_subcarriers.mode()[0]
    changes = _changes(room, usual_tones)
    readings = {name: replace(ours, scenario=room.replace(**c)) for name, c in changes.items()}
    readings["Minimum of means"] = replace(ours, average="minimum of means")
    readings["Outages left out"] = replace(ours, average="without outages")
    on_rates = [claim for claim in CLAIMS if claim.on_rates]
    tables = [
        scorecard(reading, on_rates).assign(
            reading=name,
            ofdma_gbps=reading.rate("ofdma", {}).mean(),
            scenario=reading.scenario,
            **reading.drop_counts(),
        )
        for name, reading in readings.items()
    ]
    table = pd.concat(tables, ignore_index=True)
    table["kind"] = _kinds(table.kind)
    columns = ["reading", "ofdma_gbps", "claim", "title", "confirmed", "tied", "refuted", "kind"]
    return table[[*columns, "verdict", "scenario", *ours.drop_counts()]]


def readings_grid(table: pd.DataFrame) -> Drawing:
    """A cell for each claim and reading, in the colour of its verdict."""
    names, titles = table.reading.replace(_SHOWN_AS).unique(), table.title.unique()
    shape = len(names), len(titles)
    codes = table.kind.map(list(BADGES).index).to_numpy().reshape(shape).T
    figure, ax = style.subplots(height=2 + 0.24 * len(titles))
    colours = ListedColormap([fill for _, fill, _ in BADGES.values()])
    ax.pcolormesh(codes, cmap=colours, vmin=-0.5, vmax=3.5, edgecolor="w", lw=1)
    for (i, j), code in np.ndenumerate(codes):
        ink = list(BADGES.values())[code][2]
        ax.text(j + 0.5, i + 0.5, _MARKS[code], ha="center", va="center", size=8, color=ink)
    ax.set_xticks(np.arange(len(names)) + 0.5, names, rotation=40, ha="right", size=8.5)
    ax.set_yticks(np.arange(len(titles)) + 0.5, titles, size=8.5)
    ax.invert_yaxis()
    ax.grid(False)
    style.legend(figure, [Patch(color=fill, label=text) for text, fill, _ in BADGES.values()], 4)
    alt = "A grid of verdicts, with a row for each claim and a column for each reading"
    return Drawing(figure, table, alt)


def outage(evidence: Evidence, formula: Callable[[Scenario], float]) -> Drawing:
    """The outage against N, counted and integrated."""
    rows = [
        (*s.values(), np.mean(evidence.drops("ofdma", s) == 0), formula(evidence.at(s)))
        for s in evidence.fig2()
    ]
    columns = ["n_antennas", "n_users", "blockage_per_m", "simulated", "integrated"]
    table, trials = pd.DataFrame(rows, columns=columns), evidence.trials
    figure, ax = style.subplots(height=3.3)
    ax.set(xlabel="Number of antennas, N", ylabel="Outage probability")
    ax.set(yscale="log", ylim=(0.5 / trials, 1.5))
    betas, crowds = sorted(set(table.blockage_per_m)), sorted(set(table.n_users))
    dash = "_" if table.n_antennas.nunique() == 1 else ""  # One point makes no line.
    if dash:
        ax.set_xticks(table.n_antennas.unique())
    for (beta, users), curve in table.groupby(["blockage_per_m", "n_users"]):
        colour, marker = style.user_colour(betas.index(beta)), "so^D"[crowds.index(users) % 4]
        name = style.describe(blockage_per_m=beta, n_users=users)
        ax.plot(curve.n_antennas, curve.integrated, color=colour, lw=1, marker=dash, ms=16)
        seen = curve.simulated.where(curve.simulated > 0)
        ax.plot(curve.n_antennas, seen, marker, color=colour, mfc="w", label=name)
    if not table.integrated.any():
        ax.text(0.5, 0.5, "No blockage, so no outage", ha="center", transform=ax.transAxes)
        ax.set_xlim(0, table.n_antennas.max() + 1)
    style.legend(figure, columns=2)
    alt = "Outage falls steeply with the number of antennas, and the markers lie on the lines"
    ran = [evidence.at(setting) for setting in evidence.fig2()]
    return Drawing(figure, table.assign(scenario=ran, seed=evidence.seed, trials=trials), alt)
