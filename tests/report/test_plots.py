import io
from functools import partial

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from scipy import stats

import pinchlib as pl

from ..helpers import echoing, fading


def test_a_rate_plot_draws_the_table_and_grows_its_axis():
    grid = {"n_users": [2], "power_dbm": [20, 0]}
    table = pl.sweep(pl.Scenario(), grid, 500, schemes="ofdma")
    ax = pl.plot_rates(table, "power_dbm").axes[0]
    rates = table.min_rate_bps[::-1] / 1e9
    assert ax.lines[0].get_xydata().T.tolist() == [[0, 20], rates.tolist()]
    band = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert band.max() - rates.max() == pytest.approx(1.965 * table.stderr_bps[0] / 1e9, rel=1e-3)
    assert ax.get_ylim() == (0, 2)
    faster = table.assign(min_rate_bps=3 * table.min_rate_bps)
    assert 3 * rates.max() < pl.plot_rates(faster, "power_dbm").axes[0].get_ylim()[1] < 7


def test_a_schemes_name_stays_text_in_a_plot():
    name = r"_$\undefined{$"
    table = pl.sweep(pl.Scenario(), {"power_dbm": [0, 20]}, 5, schemes={name: "ofdma"})
    figure = pl.plot_rates(table, "power_dbm")
    figure.savefig(io.BytesIO())
    assert figure.legends[0].get_texts()[0].get_text() == name


@pytest.fixture(scope="module")
def table():
    grid = {"blockage_per_m": [0.05, 0.15], "n_users": [2, 4], "n_antennas": [2, 10, 30]}
    return pl.sweep(pl.Scenario(), grid, 50, versus="tdma", fairness=True)


@pytest.fixture(params=["rates", "cdf", "room"])
def plot(request, table):
    """Each public plot, as a function of its options."""
    one_room = table[table.blockage_per_m == 0.05]
    return {
        "rates": partial(pl.plot_rates, one_room, "n_antennas"),
        "cdf": partial(pl.plot_cdf, pl.simulate(pl.Scenario(), 50)),
        "room": partial(pl.plot_room, pl.Channel.draw(pl.Scenario()), places=[(1, 1)]),
    }[request.param]


def test_a_column_is_legible_and_has_no_type_3_font_under_any_settings(plot):
    with mpl.rc_context({"pdf.fonttype": 3, "font.size": 20, "savefig.bbox": "tight"}):
        before, pdf = dict(mpl.rcParams), io.BytesIO()
        figure = plot(width_in=3.5)
        figure.savefig(pdf, format="pdf")
        assert dict(mpl.rcParams) == before
    assert b"/MediaBox [ 0 0 252 " in pdf.getvalue()
    assert b"/Type3" not in pdf.getvalue() and b"/FontFile2" in pdf.getvalue()
    assert {text.get_fontsize() for text in figure.findobj(Text) if text.get_text()} == {8}
    figure.savefig(io.BytesIO())
    box = figure.get_tightbbox()
    assert box.x0 >= 0 and box.x1 <= 3.5 and box.y0 >= 0 and box.y1 <= figure.get_figheight()


def test_a_lone_number_of_users_stands_in_the_title_and_not_in_the_legend(table):
    one, both = (pl.plot_rates(rows, "n_antennas") for rows in (table[table.n_users == 4], table))
    assert [text.get_text() for text in one.legends[0].texts] == ["OFDMA", "TDMA", "Single PA"]
    assert all("M = 4" in ax.get_title() for ax in one.axes)
    assert [text.get_text() for text in both.legends[0].texts][3:] == ["M = 2", "M = 4"]


def test_a_plot_draws_into_given_axes_alone(plot):
    figure = Figure()
    left, right = figure.subplots(1, 2)
    assert plot(ax=right) is figure
    assert right.lines and right.get_legend() and not left.lines and not figure.legends
    with pytest.raises(ValueError, match="both given"):
        plot(ax=left, width_in=3.5)


@pytest.mark.parametrize(
    ("name", "values", "label", "places"),
    [
        ("bandwidth_hz", [1e8, 5e8], "Bandwidth, B (MHz)", [100, 500]),
        ("waveguide_loss_db_per_m", [0, 0.5], "Loss along the waveguide (dB/m)", [0, 0.5]),
        ("blockage_per_m", [0.1, 0], "Blockage density, β (1/m)", [0, 0.1]),
        ("n_users", [1, 3], "Number of users, M", [1, 3]),
        ("n_subcarriers", [256, 64], "Number of subcarriers, K", [64, 256]),
        ("n_subcarriers", [None, 64], "Number of subcarriers, K", [0, 1]),
        ("antenna_x_m", [[15], [5, 25], None], "Antenna positions (m)", [0, 1, 2]),
    ],
)
def test_any_swept_parameter_is_drawn_with_its_unit(name, values, label, places):
    (ax,) = pl.plot_rates(pl.sweep(pl.Scenario(), {name: values}, 5, schemes="tdma"), name).axes
    assert ax.get_xlabel() == label and list(ax.lines[0].get_xdata()) == places


def test_whatever_else_varies_gets_a_panel(table):
    titles = [ax.get_title() for ax in pl.plot_rates(table, "n_antennas").axes]
    assert titles == ["(a) β = 0.05/m, 20 dBm", "(b) β = 0.15/m, 20 dBm"]
    both = [pl.sweep(pl.Scenario(), {"power_dbm": [0, 9]}, 5, model=m) for m in (None, fading)]
    titles = [ax.get_title() for ax in pl.plot_rates(pd.concat(both), "power_dbm").axes]
    assert "the paper's model" in titles[0] and "fading" in titles[1]
    with pytest.raises(ValueError, match="2 panels"):
        pl.plot_rates(table, "n_antennas", ax=Figure().subplots())
    with pytest.raises(ValueError, match="several rows"):
        pl.plot_rates(pd.concat([table, table]), "n_antennas")


def test_a_lead_is_drawn_with_its_paired_band(table):
    rows = table[(table.scheme == "single_pa") & (table.n_users == 2)][:3]
    (ax,) = pl.plot_rates(rows, "n_antennas", y="lead_bps").axes
    assert ax.get_ylabel() == "Lead over TDMA (Gbit/s)" and ax.get_ylim()[0] < 0
    top = ax.collections[0].get_paths()[0].vertices[:, 1].max()
    assert top == pytest.approx((rows.lead_bps + 2.0096 * rows.lead_stderr_bps).max() / 1e9, 1e-3)


def test_the_cdf_starts_at_the_outage_and_counts_drops():
    drops = pd.DataFrame({"mine": [0, 3e9, 1e9, 0, 1e9]})
    (line,) = pl.plot_cdf(drops).axes[0].lines
    assert line.get_xydata().tolist() == [[0, 0.4], [1, 0.8], [3, 1]]
    users = pl.simulate(pl.Scenario(), 20, schemes="ofdma", per_user=True)
    assert len(pl.plot_cdf(users).axes[0].lines[0].get_xdata()) == 41


def test_the_floor_plan_shows_which_antennas_reach_a_user():
    channel = pl.Channel.draw(pl.Scenario(n_users=1, blockage_per_m=0.1), model=echoing)
    clear, blocked = pl.plot_room(channel).axes[0].collections
    reached = channel.scenario.positions_m[channel.los[0, :, 0]]
    assert [line[1, 0] for line in clear.get_segments()] == reached.tolist()
    assert len(blocked.get_segments()) == 10 - len(reached) > 0


def test_the_floor_plan_draws_no_clear_line_where_only_reflections_arrive():
    channel = pl.Channel.draw(pl.Scenario(n_users=1, blockage_per_m=0.1), 2, model=pl.Room())
    direct, reached = channel.los[0, :, 0], channel.los[0].any(axis=1)
    assert direct.any() and (reached & ~direct).any()
    # As a ray tracer lists them: in any order, and without the blocked ones.
    paths = channel.taps[..., ::-1], np.where(channel.los, channel.delays_s, -1)[..., ::-1]
    traced = pl.Channel.from_paths(channel.scenario, *paths, True, channel.users)
    for figure in map(pl.plot_room, (channel, traced)):
        solid, dashed, *_ = figure.axes[0].collections
        for lines, which in ((solid, direct), (dashed, reached & ~direct)):
            ends = [line[1, 0] for line in lines.get_segments()]
            assert ends == channel.scenario.positions_m[which].tolist()
        assert solid.get_linestyle()[0][1] is None and dashed.get_linestyle()[0][1] is not None
        assert "Reflected" in [text.get_text() for text in figure.legends[0].texts]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda t: pl.plot_rates(t, "n_antenas"), "Did you mean n_antennas"),
        (lambda t: pl.plot_rates(t, "n_users", "beta"), "by = 'beta'"),
        (lambda t: pl.plot_rates(t.drop(columns="jain"), "n_users", y="jain"), "fairness=True"),
        (lambda t: pl.plot_rates(t[["min_rate_bps"]], "n_users"), "use plot_cdf"),
        (lambda t: pl.plot_rates(t, "n_users", width_in=0), "width_in = 0"),
        (lambda t: pl.plot_cdf(t), "use plot_rates"),
        (lambda t: pl.plot_room(t), "Channel or Scenario"),
    ],
)
def test_a_bad_plot_call_says_what_is_wrong(table, call, message):
    with pytest.raises(ValueError, match=message):
        call(table)


def band_ends(table, y):
    ax = pl.plot_rates(table, "power_dbm", y=y).axes[0]
    corners = ax.collections[-1].get_paths()[0].vertices
    ends = [[f(corners[corners[:, 0] == x, 1]) for f in (min, max)] for x in table.power_dbm]
    assert np.max(ends) <= ax.get_ylim()[1]
    return np.array(ends)


@pytest.mark.parametrize("y", ["outage", "rate_outage"])
def test_an_outages_band_is_the_binomial_interval(y):
    table = pl.sweep(pl.Scenario(), {"power_dbm": [0, 9]}, 300, 0, "tdma", outage_below_bps=1e6)
    (low, high), none = band_ends(table.assign(**{y: [2 / 300, 0]}), y)
    assert stats.binom.sf(1, 300, low) == pytest.approx(0.025)
    assert stats.binom.cdf(2, 300, high) == pytest.approx(0.025)
    assert none == pytest.approx([0, 1 - 0.025 ** (1 / 300)])


def test_an_integrated_outage_has_no_band_and_lies_under_that_of_the_rate_outage():
    options = {"schemes": "single_pa", "outage_below_bps": 1, "exact_outage": True}
    table = pl.sweep(pl.Scenario(), {"power_dbm": [0, 9]}, 300, **options)
    known = table.outage[0]
    assert band_ends(table, "outage")[0] == pytest.approx([known, known])
    rest = (1 - known) * (1 - 0.025 ** (1 / 300))
    assert band_ends(table, "rate_outage")[0] == pytest.approx([known, known + rest])


@pytest.mark.parametrize("own", [{"trials": np.nan, "outage": 0.5}, {"outage": 50.0}])
def test_an_outage_that_was_not_counted_has_no_band(own):
    table = pl.sweep(pl.Scenario(), {"power_dbm": [0, 9]}, 30, 0, "tdma").assign(**own)
    assert band_ends(table, "outage") == pytest.approx(own["outage"])


def test_a_column_of_the_users_own_can_be_drawn():
    table = pl.sweep(pl.Scenario(), {"power_dbm": [0, 20]}, 20, 0, "ofdma")
    table["bits per $joule$"] = table.min_rate_bps / [0.001, 0.1] - 1e11
    for rows in (table, table[["scheme", "power_dbm", "bits per $joule$"]]):
        (ax,) = pl.plot_rates(rows, "power_dbm", y="bits per $joule$").axes
        assert list(ax.lines[0].get_ydata()) == table["bits per $joule$"].tolist()
        assert ax.get_ylabel() == "bits per $joule$" and ax.get_ylim()[0] < 0 and not ax.collections
    for y, message in (("method", "more than numbers"), ("min_rate", "Did you mean min_rate_bps")):
        with pytest.raises(ValueError, match=message):
            pl.plot_rates(table, "power_dbm", y=y)


@pytest.mark.parametrize("y", ["min_rate_bps", "outage", "lead_bps"])
def test_a_pooled_table_needs_no_number_of_users(y):
    runs = [pl.sweep(pl.Scenario(), {"n_antennas": [2, 3]}, 50, s, versus="tdma") for s in (0, 1)]
    pooled = pd.concat(runs).groupby(["n_antennas", "scheme"], as_index=False)[[y, "trials"]].mean()
    lines = pl.plot_rates(pooled, "n_antennas", y=y).axes[0].lines
    assert [list(line.get_xdata()) for line in lines] == [[2, 3]] * 3


def test_users_on_one_seat_are_drawn_side_by_side():
    figure = pl.plot_room(pl.Channel(pl.Scenario(n_users=3), [(5, 2), (20, 1), (5, 2)]))
    figure.draw_without_rendering()
    ax = figure.axes[0]
    first, alone, last = (text.get_window_extent() for text in ax.texts)
    assert not first.overlaps(last)
    assert alone.contains(*ax.transData.transform((20, 1)))
    assert (first.x0 + last.x1) / 2 == pytest.approx(ax.transData.transform((5, 2))[0], abs=1)


@pytest.mark.parametrize("n_users", [[2], [2, 4]])
def test_one_value_on_the_axis_gives_points_with_their_intervals_and_no_line(n_users):
    table = pl.sweep(pl.Scenario(), {"power_dbm": 27, "n_users": n_users}, 30, 0, "ofdma")
    figure = pl.plot_rates(table, "power_dbm")
    (ax,) = figure.axes
    assert ax.get_xticks().tolist() == [27]
    for handle in figure.legends[0].legend_handles:
        assert handle.get_linestyle() == "None" and handle.get_marker() != "None"
    drops = pl.simulate(pl.Scenario(power_dbm=27), 30, 0, "ofdma").ofdma / 1e9
    (strip,) = ax.collections[1].get_segments()
    assert strip[:, 1] == pytest.approx(pl.mean_interval(drops)[1:])
