"""Chapter 9: what the sweeps show, traced paths, and the search for the fewest antennas."""

import numpy as np
import pandas as pd

from pinchlib.companion.drawing import Drawing, bit_rate, db
from pinchlib.model.channel import Channel
from pinchlib.report import style
from pinchlib.report.plots import band_ends


def knowledge_in_words(table: pd.DataFrame, noisy: str, perfect: str = "ofdma") -> str:
    """How much of the gain of perfect CSI is left with noisy CSI, at each power."""
    sentences = []
    for power, rows in table.groupby("power_dbm"):
        exact, rough = rows[rows.scheme == perfect].iloc[0], rows[rows.scheme == noisy]
        if not exact.lead_bps > max(2 * exact.lead_stderr_bps, 1):
            sentences.append(f"At {power:g} dBm, even perfect CSI brings no clear gain.")
            continue
        kept = rough.set_index("error_db").lead_bps / exact.lead_bps
        small, large = (
            f"keeps {kept[error]:.0%} of that lead" if kept[error] >= 0 else "turns it into a loss"
            for error in (-10, 0)
        )
        sentences.append(
            f"At {power:g} dBm, perfect CSI is worth {bit_rate(exact.lead_bps)}, which is "
            f"{exact.lead_bps / exact.min_rate_bps:.1%} of its rate. An error of \u221210 dB "
            f"{small}, and one of 0 dB {large}."
        )
    return " ".join(sentences)


def outage_in_words(
    blocking: pd.DataFrame, leaking: pd.DataFrame, noisy: str, perfect: str = "ofdma"
) -> str:
    """The outages at the power at which the error matters most, and at the highest."""
    hard, soft = (
        table.pivot(index="power_dbm", columns="scheme", values="rate_outage")
        for table in (blocking, leaking)
    )
    if set(np.ravel([hard, soft])) in ({0}, {1}):
        verb, cure = ("misses", "lower") if hard[noisy].iloc[0] else ("meets", "higher")
        return (
            f"Every drop {verb} this need, at every power. So the figure cannot tell the "
            f"schemes apart. Set a {cure} `target_rate_bps`."
        )
    power, top = (hard[noisy] - hard[perfect]).idxmax(), hard.index.max()
    at_the_top = (
        f"At {top:g} dBm, it is {hard[noisy][top]:.1%} and {soft[noisy][top]:.1%} with noisy CSI. "
    )
    return (
        f"At {power:g} dBm, the error takes the rate outage from {hard[perfect][power]:.0%} to "
        f"{hard[noisy][power]:.0%} with hard blockage, and from {soft[perfect][power]:.0%} to "
        f"{soft[noisy][power]:.0%} with soft. {at_the_top if power < top else ''}"
        f"Hard blockage alone cuts a user off in {blocking.outage.iloc[-1]:.1%} of the drops."
    )


def with_band(table: pd.DataFrame) -> pd.DataFrame:
    """A sweep, and the ends of the band that ``plot_rates`` draws around its rate outage."""
    low, high = band_ends(table, "rate_outage")
    return table.assign(rate_outage_low=low, rate_outage_high=high)


def clear_paths(channel: Channel) -> str:
    """For a table's cell, a row for each user, with 1 for each antenna that is in its sight."""
    return " ".join(f"[{' '.join(map(str, row))}]" for row in channel.los.astype(int))


def traced_paths(traced: Channel, direct: Channel) -> Drawing:
    """The power of each path to the first user against its delay, in two channels."""
    figure, ax = style.subplots(height=2.7)
    tables = []
    for name, channel, look in (
        ("The ray tracer's paths", traced, {"marker": ".", "color": style.COLOURS[0]}),
        ("The paper's model", direct, {"marker": "o", "color": "k", "mfc": "none", "ms": 7}),
    ):
        live = channel.los[0]
        delays, powers = channel.delays_s[0][live] * 1e9, db(np.abs(channel.taps[0][live]) ** 2)
        ax.plot(delays, powers, ls="", label=name, **look)
        paths = {"paths": name, "delay_ns": delays, "power_db": powers}
        tables.append(pd.DataFrame(paths).assign(scenario=channel.scenario))
    ax.set(xlabel="Delay from the feed (ns)", ylabel="Path gain (dB)")
    style.legend(figure)
    alt = "Many dots of path power against delay, with ten circles on the strongest and earliest"
    return Drawing(figure, pd.concat(tables), alt)


def fewest_antennas(
    table: pd.DataFrame, outage_high: np.ndarray, targets: tuple[float, float], passing: pd.Series
) -> Drawing:
    """The rate and the outage against N, each with its target."""
    figure, (left, right) = style.subplots(1, 2, 2.9)
    look = style.SCHEME_STYLES["ofdma"]
    left.plot(table.n_antennas, table.min_rate_bps / 1e9, **look)
    left.axhline(targets[0] / 1e9, color="k", ls="--", label="Target")
    left.set(xlabel="Number of antennas, N", ylabel="Minimum rate (Gbit/s)", ylim=(0, None))
    right.semilogy(table.n_antennas, outage_high, **look)
    right.axhline(targets[1], color="k", ls="--")
    right.set(xlabel="Number of antennas, N", ylabel="Outage probability, at most")
    for ax in (left, right) if len(passing) else ():
        ax.axvline(passing.min(), color="#777777", ls=":", label="Fewest that pass")
    style.legend(figure)
    alt = "Rate rising and outage falling with the number of antennas, each against its target"
    return Drawing(figure, table.assign(outage_high=outage_high), alt)
