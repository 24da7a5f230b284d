"""Chapter 1: taps, responses and the floor."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pinchlib.companion.drawing import GREY, Drawing, db
from pinchlib.companion.explorer import Explorer
from pinchlib.model.channel import Channel
from pinchlib.model.scenario import Scenario, feed_places
from pinchlib.report import style
from pinchlib.report.floor_plan import plot_room
from pinchlib.study.tables.records import positions_cell

_MOST_DRAWN, _MOST_COMPUTED = 80, 10_000  # Ripples: more blur a picture, and bloat its data.


def _band_hz(channel: Channel, most_ripples: int) -> float:
    """The bandwidth, or as much of it as holds so many of the response's fastest ripples."""
    band, span = channel.scenario.bandwidth_hz, float(np.ptp(channel.delays_s, axis=1).max())
    return band if span * band <= most_ripples else most_ripples / span


def _offsets_hz(channel: Channel) -> np.ndarray:
    """Offsets from the carrier, with at least eight for each ripple."""
    band = _band_hz(channel, _MOST_COMPUTED)
    ripples = round(band * np.ptp(channel.delays_s, axis=1).max())
    return band * np.linspace(-0.5, 0.5, max(401, 8 * ripples + 9))


def _zoom(ax: Axes, channel: Channel) -> None:
    """Show only the middle of the band, if this channel's ripples would blur."""
    if (drawn_hz := _band_hz(channel, _MOST_DRAWN)) < channel.scenario.bandwidth_hz:
        ax.set(xlim=(-drawn_hz / 2e6, drawn_hz / 2e6), xlabel="Offset (MHz), middle of the band")


def _taps_and_response(
    tap_ax: Axes, band_ax: Axes, channel: Channel, user: int, share: float = 1
) -> np.ndarray:
    """Draw one user's taps and response, and return that in dB, at this share of the power."""
    colour, clear = style.user_colour(user), channel.los[user]
    delays, sizes = channel.delays_s[user] * 1e9, np.abs(channel.taps[user]) * 1e6
    tap_ax.vlines(delays[clear], 0, sizes[clear], color=colour)
    tap_ax.plot(delays[clear], sizes[clear], "o", color=colour)
    tap_ax.plot(delays[~clear], sizes[~clear], "x", color=colour, clip_on=False, in_layout=False)
    tap_ax.set(xlabel="Delay (ns)", ylabel=r"$|h|$ ($\times 10^{-6}$)")
    tap_ax.set_ylim(0, 1.1 * np.abs(channel.taps).max() * 1e6 or 1)

    offsets = _offsets_hz(channel)
    gain = db(np.abs(channel.frequency_response(channel.scenario.carrier_hz + offsets)[user]) ** 2)
    gain += db(share)
    band_ax.set(xlabel="Offset from the carrier (MHz)", ylabel="$|H|^2$ (dB)")
    _zoom(band_ax, channel)
    if clear.any():
        band_ax.plot(offsets / 1e6, gain, color=colour, lw=1.1)
        band_ax.set_ylim(min(gain.min(), gain.max() - 6) - 2, gain.max() + 2)
    else:
        band_ax.text(0.5, 0.5, "No clear path", ha="center", transform=band_ax.transAxes)
    return gain


def _responses(channel: Channel, gains: list[np.ndarray]) -> pd.DataFrame:
    """A row for each frequency, and then one for each tap. The other panel's columns are NaN."""
    band, taps = {"offset_mhz": _offsets_hz(channel) / 1e6}, {}
    for m, gain in enumerate(gains):
        band[f"user{m}_db"] = gain
        taps[f"user{m}_delay_ns"] = 1e9 * channel.delays_s[m]
        taps[f"user{m}_tap_size"] = np.abs(channel.taps[m])
    return pd.concat([pd.DataFrame(band), pd.DataFrame(taps)]).assign(scenario=channel.scenario)


def two_antennas(scenario: Scenario) -> Drawing:
    """The paper's Fig. 1: two antennas from the side, and what two users get from them."""
    length, height = scenario.length_m, scenario.height_m
    spots = [0.45 * length, 0.8 * length]
    two = scenario.replace(n_antennas=2, n_users=2, antenna_x_m=None, blockage_per_m=0)
    pair = Channel(two, [(x, 0) for x in spots])
    figure, cells = style.subplots(3, 2, 5.2)
    for ax in cells[0]:
        ax.remove()
    side = figure.add_subplot(cells[1, 0].get_gridspec()[0, :])
    side.plot([0, length], [height] * 2, color=GREY, lw=3)
    side.plot(two.positions_m, [height] * 2, "ks", ms=7)
    (feed,) = feed_places(two)
    side.plot(feed, height, "k>", ms=9)
    is_crowded = abs(two.positions_m - feed).min() < 0.09 * length  # Their names would touch.
    side.text(feed, (0.72 if is_crowded else 1.13) * height, "Feed", ha="center")
    for x in two.positions_m:
        side.text(x, 1.13 * height, "Antenna", ha="center")
    gains = []
    for m, x in enumerate(spots):
        colour = style.user_colour(m)
        side.plot(np.insert(two.positions_m, 1, x), [height, 0, height], color=colour, lw=1)
        side.plot(x, 0, "o", color=colour, ms=9)
        side.annotate(f"User {m}", (x, 0), (9, -6), textcoords="offset points", color=colour)
        gains.append(_taps_and_response(cells[m + 1, 0], cells[m + 1, 1], pair, m))
        cells[m + 1, 0].set_xlim(0, 1.1e9 * pair.delays_s.max())
    cells[1, 0].set_title("Impulse response")
    cells[1, 1].set_title("Frequency response")
    side.set(xlabel="x (m)", ylabel="Height (m)", ylim=(-0.2 * height, 1.4 * height))
    side.grid(False)
    alt = "A waveguide with two antennas above two users, with each user's copies and rippled gain"
    data = _responses(pair, gains).assign(users_m=positions_cell(pair.users))
    return Drawing(figure, data, alt)


def drop(channel: Channel) -> Drawing:
    """The floor plan, with a row of data for each path."""
    n_users, n_antennas = channel.los.shape
    paths = {
        "user": np.repeat(range(n_users), n_antennas),
        "user_x_m": np.repeat(np.asarray(channel.users)[:, 0], n_antennas),
        "user_y_m": np.repeat(np.asarray(channel.users)[:, 1], n_antennas),
        "antenna_at_m": np.tile(channel.scenario.positions_m, n_users),
        "clear": channel.los.ravel().astype(int),
        "distance_m": channel.distances_m.ravel(),
        "delay_ns": channel.delays_s.ravel() * 1e9,
        "tap_size": np.abs(channel.taps).ravel(),
    }
    alt = "Floor plan with the waveguide, its antennas, and lines from each antenna to each user"
    return Drawing(plot_room(channel), pd.DataFrame(paths).assign(scenario=channel.scenario), alt)


def blockage(drops: list[Channel]) -> Drawing:
    """The share of clear paths against their length, beside Eq. (2)."""
    drawn = pd.DataFrame(
        {
            "distance_m": np.ravel([drop.distances_m for drop in drops]),
            "formula": np.ravel([drop.los_probability for drop in drops]),
            "measured": np.ravel([drop.los for drop in drops]),
        }
    )
    shares = drawn.groupby(pd.cut(drawn.distance_m, 14), observed=True).mean()
    figure, ax = style.subplots(height=2.5)
    ax.plot(shares.distance_m, shares.formula, color="k", label="Formula")
    ax.plot(shares.distance_m, shares.measured, "o", label=f"Share in {len(drops):,} drops")
    ax.set(xlabel="Length of the path (m)", ylabel="LoS probability", ylim=(-0.03, 1.03))
    style.legend(figure)
    alt = "The chance of a clear path falls with distance, and measured points lie on the curve"
    return Drawing(figure, shares.assign(scenario=drops[0].scenario, trials=len(drops)), alt)


def response(channel: Channel) -> Drawing:
    """The taps and the response of the first users."""
    shown = min(channel.scenario.n_users, 3)
    figure, axes = style.subplots(shown, 2, 0.6 + 1.5 * shown, squeeze=False, sharex="col")
    gains = [_taps_and_response(axes[m, 0], axes[m, 1], channel, m) for m in range(shown)]
    for m in range(shown):
        axes[m, 0].set_title(f"User {m}", loc="left")
    alt = "For each user, taps against delay beside the gain against frequency"
    return Drawing(figure, _responses(channel, gains), alt)


def floor(scenario: Scenario) -> Drawing:
    """The unblocked gain over the floor: averaged over frequency, and at the carrier."""
    xs = np.linspace(0, scenario.length_m, 61)
    ys = np.linspace(-scenario.width_m / 2, scenario.width_m / 2, 21)
    strip = scenario.replace(n_users=len(ys))
    taps = np.array([Channel(strip, [(x, y) for y in ys]).taps for x in xs])
    smooth, speckle = db((np.abs(taps) ** 2).sum(axis=2)), db(np.abs(taps.sum(axis=2)) ** 2)
    figure, axes = style.subplots(2, 1, 4.4, sharex=True)
    titles = "Averaged over a wide band", "At the carrier frequency alone"
    for ax, title, gain in zip(axes, titles, (smooth, speckle), strict=True):
        mesh = ax.pcolormesh(xs, ys, gain.T, vmin=smooth.min() - 6, vmax=smooth.max() + 3)
        ax.plot(scenario.positions_m, np.zeros(scenario.n_antennas), "ws", mec="k")
        ax.set(title=title, ylabel="y (m)")
    axes[1].set_xlabel("x (m)")
    figure.colorbar(mesh, ax=axes, label="Power gain (dB)", extend="both")
    data = {"x_m": np.repeat(xs, len(ys)), "y_m": np.tile(ys, len(xs))}
    data |= {"sum_db": smooth.ravel(), "carrier_db": speckle.ravel()}
    alt = "Two maps of the floor: a smooth one, brightest along the waveguide, and a speckled one"
    one_user = scenario.replace(n_users=1, blockage_per_m=0)
    return Drawing(figure, pd.DataFrame(data).assign(scenario=one_user), alt, decimals=2)


def antenna_explorer(scenario: Scenario, user: np.ndarray, caption: str) -> Explorer:
    """One user's taps and response, for a chosen number of antennas."""
    alone = scenario.replace(n_users=1, antenna_x_m=None, blockage_per_m=0)
    channels = {
        count: Channel(alone.replace(n_antennas=count), [user])
        for count in (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30)
    }
    latest = max(channel.delays_s.max() for channel in channels.values())
    means = db([np.mean(np.abs(channel.taps) ** 2) for channel in channels.values()])

    def draw(count: int) -> tuple[Figure, dict[str, float]]:
        figure, (tap_ax, band_ax) = style.subplots(1, 2, 2.5)
        gain = _taps_and_response(tap_ax, band_ax, channels[count], 0, 1 / count)
        tap_ax.set_xlim(0, 1.05e9 * latest)
        _zoom(band_ax, channels[30])  # The same axis for every count
        band_ax.set(ylim=(means.min() - 30, means.max() + 12), ylabel="$|H|^2 / N$ (dB)")
        return figure, {
            "First to last tap (ns)": float(np.ptp(channels[count].delays_s)) * 1e9,
            "Ripple (dB)": float(np.ptp(gain)) if count > 1 else 0.0,
            "Mean (dB)": float(db(np.mean(10 ** (gain / 10)))),
        }

    alt = "The taps and the frequency response for the chosen number of antennas"
    return Explorer(
        draw, "Antennas", list(channels), caption, alt, scenario_at=lambda n: channels[n].scenario
    )
