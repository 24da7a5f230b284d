"""A summary's closing list names the cases in which a conclusion turns round, and no others."""

import numpy as np
import pytest

import pinchlib as pl
from pinchlib.companion.chapters.turns import LOSSY, USUAL_TRIES, try_again

CORNERS = [pl.Scenario(n_users=m, blockage_per_m=beta) for beta in (0.05, 0.15) for m in (2, 4)]
OPENING = "We repeated each comparison at every corner: at 0 dBm, with 0.36 dB/m, and at 0 dBm"
OPENING += " with 0.36 dB/m."


def tried(value_of, wanted=(0, np.inf), corners=CORNERS, **options):
    def conclusions(s, model):
        value = value_of(s)
        yield "It wins", s, model, pl.Interval(value, value - 1, value + 1), wanted

    return try_again(conclusions, corners, **options)


def test_each_corner_is_tried_in_four_settings():
    turns = tried(lambda s: 5)
    assert turns.text == f"{OPENING} We found none that turns round."
    ran = {(s.power_dbm, s.waveguide_loss_db_per_m) for s in turns.data.scenario}
    assert ran == {(20, 0), (0, 0), (20, 0.36), (0, 0.36)} and len(turns.data) == 16


@pytest.mark.parametrize(
    ("fails", "where"),
    [
        ([3], "7% for M = 4 and β = 0.15"),
        ([0, 1], "4% to 5% for β = 0.05"),
        ([1, 3], "5% to 7% for M = 4"),
        ([0, 3], "4% to 7% at 2 of the 4 corners"),
        ([0, 1, 2, 3], "4% to 7% at every corner"),
    ],
)
def test_a_case_is_named_once_with_its_size_and_its_corners(fails, where):
    def value(s):
        corner = CORNERS.index(s.replace(power_dbm=20, waveguide_loss_db_per_m=0))
        return -4 - corner if s.power_dbm == 0 and corner in fails else 9

    assert tried(value).text.endswith(f'\n\n- "It wins" turns round at 0 dBm (a loss of {where}).')


def test_both_changes_are_named_where_neither_is_enough():
    text = tried(lambda s: 9 - 6 * (s.power_dbm == 0) - 6 * (s.waveguide_loss_db_per_m > 0)).text
    assert text.endswith(
        '"It wins" turns round at 0 dBm with 0.36 dB/m (a loss of 3% at every corner).'
    )


def test_a_conclusion_that_fails_under_a_users_parameters_says_so_once():
    text = tried(lambda s: 80, (95, np.inf), measure="share").text
    assert text.endswith("round in the chapter's own setting (a share of 80% at every corner).")


def test_a_conclusion_can_ask_for_a_loss_or_a_small_gain():
    assert set(tried(lambda s: 5, (-np.inf, 2)).data.outcome) == {"turns round"}
    assert set(tried(lambda s: -5, (-np.inf, 0)).data.outcome) == {"holds"}


def test_a_tie_and_a_missing_result_are_named_and_do_not_turn():
    turns = tried(lambda s: np.nan if s.power_dbm == 0 else -0.5 if s.n_users == 2 else 5)
    doubt = '- "It wins" is too close to call or cannot be measured in some cases.'
    assert turns.text == f"{OPENING} We found none that turns round.\n\n{doubt}"


def test_a_corner_with_no_result_is_not_taken_for_one_that_holds():
    text = tried(lambda s: 5 if s.power_dbm else np.nan if s.n_users == 4 else -5).text
    assert text.endswith("at 0 dBm (a loss of 5% wherever it can be measured).")


def test_a_try_that_leaves_a_conclusion_out_does_not_claim_it():
    def conclusions(s, model):
        for text in ["It wins", "It is fair"][: 1 if model else 2]:
            yield text, s, model, pl.Interval(5, 4, 6), (0, np.inf)

    tries = {"quietly": {"power_dbm": 0}, "indoors": {"model": pl.Room()}}
    assert "quietly, and some indoors." in try_again(conclusions, CORNERS, None, tries).text


def test_a_try_that_changes_nothing_adds_no_case_and_another_model_does():
    quiet, room = [CORNERS[0].replace(power_dbm=0)], pl.Room()
    turns = tried(lambda s: 5, corners=quiet, tries=USUAL_TRIES | {"indoors": {"model": room}})
    assert turns.data.tried.tolist()[1:] == ["with 0.36 dB/m", "indoors"]
    assert turns.models == [None, None, room]


def test_the_loss_is_that_of_the_books_rod():
    rod = pl.dielectric_rod(pl.SPEED_OF_LIGHT / 28e9, 1.95, 1e-4, 28e9)
    assert LOSSY["waveguide_loss_db_per_m"] == round(rod.loss_db_per_m, 2)
