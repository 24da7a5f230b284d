"""A grid over the arguments of a user's own functions, and the generator that a scheme is given."""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import pinchlib as pl

from ..helpers import fading, scaled, spoilt

OPEN = pl.Scenario(n_antennas=3, blockage_per_m=0)


def lottery(channel, rng, share=1):
    return share * rng.random(channel.scenario.n_users)


def test_a_key_goes_to_each_function_that_takes_it():
    def both(channel, strength, *, share):
        return scaled(channel, share * strength)

    grid = {"share": [0.5, 2], "power_dbm": [0, 20], "strength": np.array([0.1, 0.4])}
    table = pl.sweep(OPEN, grid, 6, 3, ["tdma", scaled, both], model=fading, versus="tdma")
    assert len(table) == 24 and table.share.tolist() == [0.5] * 12 + [2] * 12
    for row in table.itertuples():
        model = partial(fading, strength=row.strength)
        tdma = pl.simulate(OPEN.replace(power_dbm=row.power_dbm), 6, 3, "tdma", model=model).tdma
        factor = {"tdma": 1, "scaled": row.share, "both": row.share * row.strength}[row.scheme]
        expected = factor * tdma.mean(), (factor - 1) * tdma.mean()
        assert_allclose((row.min_rate_bps, row.lead_bps), expected, rtol=1e-12)


@pytest.mark.parametrize(
    "values",
    [
        [1, 2],
        [0, 0.5, float("inf")],
        [True, False],
        ["los", "NA", "nan", "1", "", "=1+1", "a, b", "None", "TRUE"],
        [None, 3, "3", 0.1, "auto"],
        [None],
        [2**53 - 1, 0.5],
    ],
    ids=str,
)
def test_a_value_keeps_its_type_through_joins_and_files(values, tmp_path):
    seen = []

    def watching(channel, kind):
        seen.append(kind)
        return [len(repr(kind))] * 2

    table = pl.sweep(OPEN, {"kind": values}, 1, schemes=[watching, "tdma"])
    assert repr(seen) == repr(values)
    pl.write_table(pd.concat([table, pl.sweep(OPEN, {"n_users": 1}, 1)]), tmp_path / "t.csv")
    stored = pl.read_table(tmp_path / "t.csv")
    assert_frame_equal(pl.rerun(spoilt(stored), schemes=[watching]), stored, check_exact=True)
    assert repr(seen) == repr(2 * values)


def test_rerun_needs_just_the_functions_of_its_rows():
    table = pl.sweep(OPEN, {"share": [1, 2]}, 4, schemes=["tdma", scaled])
    tdma = table[table.scheme == "tdma"]
    assert_frame_equal(pl.rerun(spoilt(tdma)), tdma, check_exact=True)
    with pytest.warns(UserWarning, match="if you edited"):
        edited = pl.rerun(table.assign(share=3), schemes=[scaled])
    assert edited.min_rate_bps[1] == pytest.approx(3 * table.min_rate_bps[0])
    with pytest.raises(ValueError, match="sweep over share, but no function"):
        pl.rerun(table, schemes={"function:scaled": lambda channel: scaled(channel, 1)})
    with pytest.raises(ValueError, match=r"Row 1 .* needs the column share"):
        pl.rerun(table.drop(columns="share"), schemes=[scaled])
    with pytest.raises(ValueError, match=r"share = 1\.5. Allowed: a value of type int"):
        pl.rerun(table.assign(share=1.5), schemes=[scaled])


def test_a_lead_depends_on_the_rivals_argument():
    table = pl.sweep(OPEN, {"share": [1, 2]}, 4, schemes=["tdma", scaled], versus="scaled")[::2]
    assert_frame_equal(pl.rerun(spoilt(table), schemes=[scaled]), table, check_exact=True)


def test_a_label_with_an_arguments_name_is_not_passed():
    table = pl.sweep(OPEN, {"n_users": 2}, 4, model=fading).assign(strength=9)
    with pytest.warns(UserWarning, match="column strength is not passed"):
        assert_frame_equal(pl.rerun(spoilt(table), model=fading), table, check_exact=True)
    bound = partial(fading, strength=9)
    table = pl.sweep(OPEN, {"n_users": 2}, 4, model=bound).assign(strength=9)
    assert_frame_equal(pl.rerun(spoilt(table), model=bound), table, check_exact=True)


@pytest.mark.parametrize(
    ("grid", "options", "message"),
    [
        ({"shaer": [1]}, {"schemes": scaled}, "Did you mean share"),
        ({"share": [1]}, {}, "'share' is not a parameter"),
        ({"share": [1]}, {"schemes": lambda channel, **others: [1, 1]}, "not a parameter"),
        ({"channel": [1]}, {"schemes": scaled}, "not a parameter"),
        ({"rng": [1]}, {"schemes": lottery, "model": fading}, "not a parameter"),
        ({"bounces": [1]}, {"model": pl.Room()}, "no effect"),
        ({"method": ["dual"]}, {"schemes": pl.ofdma}, "table's own column"),
        ({"share": [1]}, {"schemes": partial(scaled, share=2)}, "both in the grid and to 'scaled'"),
        ({"share": []}, {"schemes": scaled}, "empty"),
        ({"share": [1, 1.0]}, {"schemes": scaled}, "given twice"),
        ({"share": [np.nan]}, {"schemes": scaled}, "cannot give back"),
        ({"share": [2**53 + 1]}, {"schemes": scaled}, "cannot give back"),
        ({"share": [(1, 2)]}, {"schemes": scaled}, "sweep a name"),
    ],
)
def test_what_cannot_be_swept_is_refused(grid, options, message):
    with pytest.raises(ValueError, match=message):
        pl.sweep(OPEN, grid, 1, **options)


def test_a_schemes_generator_depends_on_the_seed_and_the_drop_alone():
    first = pl.simulate(OPEN, 40, 5, lottery, per_user=True).to_numpy()
    schemes = {"a": "tdma", "b": lottery, "c": lottery}
    other = pl.simulate(pl.Scenario(7), 50, 5, schemes, 3, per_user=True, model=fading)
    assert_array_equal(other["b"][:40], first)
    assert_array_equal(other["c"][:40], first)
    assert not np.isin(pl.simulate(OPEN, 40, 6, lottery, per_user=True), first).any()
    assert len(np.unique(first)) == first.size


def test_a_schemes_generator_is_not_the_models():
    drawn = []
    model = lambda channel, rng: drawn.extend(rng.random(2)) or channel  # noqa: E731
    rates = pl.simulate(OPEN, 500, schemes=lottery, model=model, per_user=True).to_numpy().ravel()
    assert not np.isin(rates, drawn).any() and abs(np.corrcoef(rates, drawn)[0, 1]) < 0.1


def test_an_rng_that_has_a_value_keeps_it():
    def optional(channel, rng=None):
        return [rng is None] * np.ones(2)

    assert pl.simulate(OPEN, 2, schemes=optional).optional.tolist() == [1, 1]
    own = pl.simulate(OPEN, 1, schemes=partial(lottery, rng=np.random.default_rng(9)))
    assert own.lottery[0] == np.random.default_rng(9).random(2).min()


@pytest.mark.slow
def test_other_processes_give_the_same_table():
    job = OPEN, {"share": [1, 2], "strength": [0, 1]}, 30, 1, [lottery, scaled, "tdma"]
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        remote = pl.sweep(*job, model=fading, executor=pool)
    assert_frame_equal(remote, pl.sweep(*job, model=fading), check_exact=True)


def failing(channel, share):
    return [1, 1 / (share - channel.scenario.power_dbm) ** 2]


@pytest.mark.parametrize(
    ("grid", "options", "point"),
    [
        ({"share": 7, "power_dbm": [0, 7, 9]}, {"schemes": failing}, "share = 7, power_dbm = 7.0."),
        ({"share": [1, -1]}, {"schemes": scaled}, "share = -1."),
        ({"strength": [1, "a"]}, {"model": fading}, "strength = 'a'."),
        ({"length_m": [30, 2e4]}, {}, "length_m = 20000.0."),
        ({"length_m": [30, 1], "antenna_x_m": [[2]]}, {}, "length_m = 1.0, antenna_x_m = (2.0,)."),
    ],
)
def test_an_error_names_its_point(grid, options, point):
    with pytest.raises((ArithmeticError, TypeError, ValueError)) as caught:
        pl.sweep(OPEN, grid, 3, **options)
    assert [n for n in caught.value.__notes__ if "grid" in n] == [f"At the grid's point {point}"]


def test_a_key_that_is_a_field_and_an_argument_gets_a_warning():
    def scheme(channel, coupling=0.5):
        return [coupling, channel.scenario.coupling]

    with pytest.warns(UserWarning, match="coupling is a field of Scenario") as found:
        table = pl.sweep(OPEN, {"coupling": [0.2, 0.9]}, 1, schemes=scheme)
    assert table.min_rate_bps.tolist() == [0.2, 0.5] and found[0].filename == __file__


@pytest.mark.skipif(sys.version_info < (3, 14), reason="Until then, an annotation is evaluated.")
def test_an_annotation_may_name_what_only_a_type_checker_imports():
    def scheme(channel: Undefined, rng: Undefined, share: Undefined = 1) -> Undefined:  # noqa: F821
        return [share, share]

    class Model:
        def __init__(self, size: Undefined): ...  # noqa: F821

        def __call__(self, channel: Undefined, rng):  # noqa: F821
            return channel

    table = pl.sweep(OPEN, {"share": [2]}, 1, schemes=partial(scheme), model=Model(1))
    assert pl.rerun(table, schemes=scheme, model=Model(1)).min_rate_bps[0] == 2
