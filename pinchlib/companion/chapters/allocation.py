"""Chapter 4: who gets which subcarrier, and how much power."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from pinchlib.companion.drawing import GREY, Drawing, db
from pinchlib.companion.explorer import Explorer
from pinchlib.companion.tables import Table
from pinchlib.model.channel import Channel
from pinchlib.model.frame import numerology, tone_gains
from pinchlib.report import style
from pinchlib.schemes.allocation import Allocation, ofdma

_FEW_TONES = 16
_MOST_USERS = 8


def step_explorer(channel: Channel, caption: str) -> Explorer:
    """Stage 1 pick by pick, on a frame with so few subcarriers that each pick can be seen."""
    scenario = channel.scenario
    frame = numerology(channel, max(_FEW_TONES, scenario.n_users))
    result, n_tones = ofdma(channel, frame), frame.n_subcarriers
    assert result.picks is not None
    picks, takers = result.picks, result.owner[result.picks]
    snr = tone_gains(channel, frame) * scenario.power_w / n_tones
    bits = np.log2(1 + snr[takers, picks]) * (takers == np.arange(scenario.n_users)[:, None])
    so_far = np.cumsum(np.pad(bits, [(0, 0), (1, 0)]), axis=1)
    users = np.arange(min(scenario.n_users, _MOST_USERS))
    colours, floor = (
        [style.user_colour(m) for m in users.tolist()],
        min(0, db(snr[users]).min() - 2),
    )

    def draw(step: int) -> tuple[Figure, dict[str, float]]:
        figure, (left, right) = style.subplots(1, 2, 3.1, width_ratios=[4, 1])
        for m, colour in enumerate(colours):
            places = np.arange(n_tones) + 0.8 * ((m + 0.5) / len(users) - 0.5)
            heights, width = db(snr[m]) - floor, 0.8 / len(users)
            left.bar(places, heights, width, floor, color=colour, alpha=0.25)
            mine = picks[:step][takers[:step] == m]
            left.bar(places[mine], heights[mine], width, floor, color=colour)
        title = "No subcarrier is taken yet"
        if step:
            user, tone = takers[step - 1], picks[step - 1]
            left.axvspan(tone - 0.5, tone + 0.5, fill=False, ec="k", lw=1.3)
            title = f"User {user} had the lowest rate, and takes subcarrier {tone}"
        left.set(title=title, xlabel="Subcarrier", ylabel="SNR at equal power (dB)")
        left.set(xticks=range(0, n_tones, max(1, n_tones // 16)), xlim=(-0.6, n_tones - 0.4))
        left.grid(False, axis="x")
        right.bar(users.astype(str), so_far[users, step], color=colours)
        right.set(xlabel="User", ylabel="Bits so far", ylim=(0, 1.05 * so_far.max() or 1))
        style.legend(figure, [Patch(color=c, label=f"User {m}") for m, c in enumerate(colours)], 4)
        return figure, {"Lowest (bits)": so_far[:, step].min(), "Highest": so_far[:, step].max()}

    alt = "Bars of each user's SNR on a few subcarriers, filled as they are taken, beside the rates"
    return Explorer(
        draw,
        "Pick",
        range(n_tones + 1),
        caption,
        alt,
        frames=_FEW_TONES + 1,
        scenario_at=lambda _: scenario.replace(n_subcarriers=n_tones),
        shown_as={"Highest": "Highest (bits)"},
    )


def owners(channel: Channel, snr: np.ndarray, owner: np.ndarray) -> Drawing:
    """Each user's SNR over the band, with a marker on the subcarriers that it owns."""
    frame, snr_db = numerology(channel), db(snr[:_MOST_USERS])
    offsets = (frame.frequencies_hz - frame.carrier_hz) / 1e6
    figure, ax = style.subplots(height=3)
    for m, (row, marker) in enumerate(zip(snr_db, "osD^v<>p", strict=False)):
        mine, colour = owner == m, style.user_colour(m)
        ax.plot(offsets, row, color=colour, lw=0.7, alpha=0.6)
        ax.plot(offsets[mine], row[mine], marker, ms=3, color=colour, label=f"User {m}")
    ax.set(xlabel="Offset from the carrier (MHz)", ylabel="SNR at equal power (dB)")
    ax.set_ylim(max(snr_db.min(), snr_db.max() - 50) - 2, snr_db.max() + 2)
    style.legend(figure, columns=4)
    data = {"offset_mhz": offsets, "owner": owner, "power_w": ofdma(channel).power_w}
    data |= {f"snr{m}_db": row for m, row in enumerate(snr_db)}
    alt = "Each user's SNR over the band, with markers on its own subcarriers, near its peaks"
    return Drawing(figure, pd.DataFrame(data), alt)


def water(gains: np.ndarray, cases: dict[float, Allocation]) -> Drawing:
    """The floors and the water of the first two users, at each transmit power in dBm."""
    figure, axes = style.subplots(len(cases), min(len(gains), 2), 4.4, squeeze=False)
    tables = []
    for row, (dbm, case) in zip(axes, cases.items(), strict=True):
        floors = 1e6 / np.maximum(gains[case.owner, np.arange(gains.shape[1])], 1e-30)
        surface = floors + 1e6 * case.power_w
        tones = {"at_dbm": dbm, "owner": case.owner, "power_w": case.power_w, "floor_uw": floors}
        tables.append(pd.DataFrame(tones))
        for m, ax in enumerate(row):
            mine = np.flatnonzero(case.owner == m)
            mine = mine[np.argsort(floors[mine], kind="stable")]
            level = surface[mine][case.power_w[mine] > 0].max(initial=0)
            if len(mine):
                ax.stairs(surface[mine], fill=True, color="#56B4E9", label="Power, p")
                ax.stairs(floors[mine], fill=True, color=GREY, label="Floor, 1/g")
            ax.set(title=f"User {m}, {dbm:g} dBm", xlabel="Its subcarriers, best first")
            ax.set_ylabel("Power (µW)")
            ax.locator_params("x", integer=True)
            ax.set_ylim(0, 1.4 * level or 1)
    style.legend(figure)
    alt = "For each user, floors in rising order with water filled to one level above them"
    return Drawing(figure, pd.concat(tables), alt)


def schemes(this_drop: list[float], drops: pd.DataFrame) -> Drawing:
    """The minimum rate of the paper's three schemes, on one drop and on average."""
    data = pd.DataFrame({"scheme": drops.columns, "this_drop_gbps": np.divide(this_drop, 1e9)})
    data["mean_gbps"], data["outage"] = drops.mean().to_numpy() / 1e9, (drops == 0).mean().values
    looks = [style.SCHEME_STYLES[name] for name in drops]
    figure, axes = style.subplots(1, 2, 1.9, sharex=True, sharey=True)
    titles = {"this_drop_gbps": "This drop", "mean_gbps": f"Mean of {len(drops):,} drops"}
    for ax, (column, title) in zip(axes, titles.items(), strict=True):
        labels, colours = ([look[key] for look in looks] for key in ("label", "color"))
        ax.bar_label(ax.barh(labels, data[column], color=colours), fmt="%.3g", padding=3)
        ax.set(title=title, xlabel="Minimum rate (Gbit/s)", ylim=(2.6, -0.6), xmargin=0.22)
    return Drawing(figure, data, "Bars of the minimum rate of OFDMA, TDMA and the single antenna")


def targets(points: list[pd.DataFrame]) -> Table:
    """The rates at each point, with the range in which a mean of 1,000 other drops should fall."""
    data = pd.concat(points, ignore_index=True)
    # Our own mean has an error too, which adds to theirs.
    data["margin_bps"] = 2 * data.stderr_bps.fillna(0) * np.sqrt(1 + data.trials / 1000)
    decimals = max(3, 3 - int(np.floor(np.log10(data.min_rate_bps.max() / 1e9 or 1))))
    cells = [
        f"{rate / 1e9:.{decimals}f} ± {margin / 1e9:.{decimals}f}"
        for rate, margin in zip(data.min_rate_bps, data.margin_bps, strict=True)
    ]
    shown = data[["n_antennas", "n_users", "blockage_per_m"]].drop_duplicates()
    shown.columns = pd.Index(["N", "M", "β (1/m)"])
    shown[["OFDMA", "TDMA", "Single PA"]] = np.reshape(cells, (len(points), -1))
    return Table(data, shown)
