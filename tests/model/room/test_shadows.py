"""``Room(blockage_loss_db=...)``. ``data/sionna_shadows.json`` is from Sionna 2.2.0's model B."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pinchlib as pl
from pinchlib.model.hardware.layouts import fixed_antennas
from pinchlib.model.multipath.propagation import physics_of
from pinchlib.model.room import tracing
from pinchlib.model.room.obstacles import Crowd
from pinchlib.model.room.room import box_of

from ... import reference_room
from ...helpers import ROOT
from ...reference import C

KNIFE = pl.Room(blockage_loss_db="knife_edge")
SIONNA = json.loads((ROOT / "tests/data/sionna_shadows.json").read_text())["cases"]


def losses_db(scenario, room, user, people):
    """What the tracer takes off each path from one antenna, by image, among just these people."""

    def taps(centres):
        x, y = np.reshape(centres, (-1, 2)).T.astype(float, order="C")
        crowd = Crowd(x, y, room.obstacle_radius_m, np.array([0, len(x)]), 0.0)  # In one strip
        found, delays = (np.empty((1, len(room.images)), kind) for kind in (complex, float))
        world = physics_of(scenario), box_of(room, scenario), fixed_antennas(scenario)
        place = float(user[0]), float(user[1]), 0.0
        tracing._trace(*world, place, crowd, np.zeros(1), np.zeros(1, np.uint64), found, delays)
        return found[0]

    losses = 20 * np.log10(abs(taps([]) / taps(people)))
    return dict(zip(map(tuple, room.images.tolist()), losses, strict=True))


@pytest.mark.parametrize("case", SIONNA)
def test_a_direct_path_loses_what_sionna_gives(case):
    scenario = pl.Scenario(antenna_x_m=case["antenna_m"][:1], carrier_hz=case["carrier_hz"])
    ours = losses_db(scenario, KNIFE, case["user_m"], case["people_m"])[0, 0, 0]
    points, people = np.array([case["antenna_m"], case["user_m"]]), np.array(case["people_m"])
    plain = reference_room.knife_edge_db(points, people, 0.25, -1, 0.7, C / case["carrier_hz"])
    assert [ours, sum(plain)] == pytest.approx([case["loss_db"]] * 2, abs=1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_a_mirrored_room_has_the_same_shadows(seed):
    people = KNIFE.cylinders(pl.Scenario(blockage_per_m=0.15), np.random.default_rng(seed))
    people = people[np.hypot(*(people - [7, 2]).T) > 0.25]
    found = losses_db(pl.Scenario(antenna_x_m=[19]), KNIFE, (7, 2), people)
    turned = losses_db(pl.Scenario(antenna_x_m=[11]), KNIFE, (23, 2), people * [-1, 1] + [30, 0])
    flipped = losses_db(pl.Scenario(antenna_x_m=[19]), KNIFE, (7, -2), people * [1, -1])
    assert np.median(list(found.values())) > 10
    for (i, j, k), loss in found.items():
        assert [turned[-i, j, k], flipped[i, -j, k]] == pytest.approx([loss, loss], abs=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_a_bounce_is_a_direct_path_in_a_room_with_its_mirror_image(seed):
    tall, link = replace(KNIFE, obstacle_height_m=3), pl.Scenario(antenna_x_m=[19])
    people = np.random.default_rng(seed).uniform([0.3, -1], [29.7, 3], (60, 2))
    doubled = np.concatenate([people, people * [-1, 1] + [60, 0]])
    bounced = losses_db(link, tall, (22, 2), people)[1, 0, 0]
    straight = losses_db(link.replace(length_m=60), tall, (38, 2), doubled)[0, 0, 0]
    assert bounced == pytest.approx(straight, abs=1e-7) and bounced > 3


def test_a_screen_beyond_the_paths_end_costs_nothing():
    """From the side, the centre of a person beside this steep path lies past the user."""
    link, user, person = pl.Scenario(antenna_x_m=[15]), (16, 0), np.array([[15.72, 0.0]])
    assert reference_room.inside(np.array([15, 0, 3]), np.array([16, 0, 0]), person, 0.25, 0.7)[0]
    assert losses_db(link, KNIFE, user, person)[0, 0, 0] == pytest.approx(0, abs=1e-9)


def test_one_person_costs_10_db_in_the_median():
    scenario, losses = pl.Scenario(n_users=40, blockage_per_m=0.005), []  # Seldom two on a path
    for drop in range(150):
        shadowed = pl.Channel.draw(scenario, drop=drop, model=replace(KNIFE, bounces=0))
        clear = pl.Channel(scenario, shadowed.users).taps
        losses.extend(20 * np.log10(abs(clear / shadowed.taps[..., 0]).ravel()))
    blocked = np.array(losses)[np.array(losses) > 1e-9]
    assert np.percentile(blocked, [5, 50, 95]) == pytest.approx([4, 10, 18], abs=1.5)


@pytest.mark.parametrize(
    ("obstacles", "loss"),
    [("cylinders", "knife_edge"), ("cylinders", 20), ("independent", 20), ("cylinders", 0)],
)
def test_the_same_paths_are_blocked_and_keep_their_phases_and_delays(obstacles, loss):
    scenario, room = pl.Scenario(blockage_per_m=0.1), pl.Room(obstacles=obstacles)
    clear = pl.Channel.draw(scenario.replace(blockage_per_m=0), model=room)
    opaque = pl.Channel.draw(scenario, model=room)
    soft = pl.Channel.draw(scenario, model=replace(room, blockage_loss_db=loss))
    assert_array_equal(soft.delays_s, opaque.delays_s)
    assert_array_equal(soft.taps[opaque.los], opaque.taps[opaque.los])
    left = (soft.taps / clear.taps)[~opaque.los]
    assert soft.los.all() and len(left) > 100
    assert_allclose(np.angle(left), 0, atol=1e-12)
    if loss == "knife_edge":
        assert (abs(left) < 1 + 1e-12).all() and (abs(left) < 0.9).mean() > 0.9
    else:
        assert_allclose(abs(left), 10 ** (-loss / 20))


def test_the_outage_goes_and_a_rate_outage_takes_its_place():
    job = {"trials": 100, "schemes": "single_pa", "outage_below_bps": 1e9}
    opaque, soft = (
        pl.sweep(pl.Scenario(), {"blockage_per_m": 0.15}, model=room, **job).iloc[0]
        for room in (pl.Room(), KNIFE)
    )
    assert opaque.outage > 0.3 and soft.outage == 0 < soft.rate_outage < opaque.rate_outage


def test_a_floor_plan_draws_no_shadowed_path_as_clear():
    def counts(room):
        figure = pl.plot_room(pl.Channel.draw(pl.Scenario(n_users=1), 1, model=room))
        legend = [text.get_text() for text in figure.legends[0].texts]
        return [len(lines.get_segments()) for lines in figure.axes[0].collections], legend

    (clear, *blocked), _ = counts(pl.Room())
    lines, legend = counts(pl.Room(blockage_loss_db=3))
    assert lines == [clear, sum(blocked)] and "Weakened" in legend


@pytest.mark.parametrize(
    ("given", "read"), [("20 dB", 20), (" Knife_Edge ", "knife_edge"), ("None", None), (0, 0)]
)
def test_the_loss_is_read_as_users_type_it(given, read):
    room = pl.Room(blockage_loss_db=given)
    assert room.blockage_loss_db == read and pickle.loads(pickle.dumps(room)) == room
