"""The random numbers behind every stored result, against PCG64 written out in whole numbers."""

import numpy as np

import pinchlib as pl
from pinchlib.model.multipath.drops import Drops
from pinchlib.model.sampling.draws import DropSource, model_generator


def pcg64(seed, key, count):
    """O'Neill's PCG XSL RR 128/64, seeded as NumPy does."""
    words = np.random.SeedSequence(seed, spawn_key=key).generate_state(4, np.uint64).tolist()
    multiplier, step = 0x2360ED051FC65DA44385DF649FCCF645, (words[2] << 65 | words[3] << 1) + 1
    state = (step + (words[0] << 64 | words[1])) * multiplier + step
    for _ in range(count):
        state = (state * multiplier + step) % 2**128
        folded, turn = (state >> 64 ^ state) % 2**64, state >> 122
        yield (folded >> turn | folded << 64 - turn) % 2**64


def uniform(seed, key, count):
    return [(bits >> 11) / 2**53 for bits in pcg64(seed, key, count)]


def test_drops_come_from_fixed_places_in_fixed_streams():
    draws = DropSource(7).draw(pl.Scenario(n_antennas=4), first=2, count=1)
    for m in range(2):
        x, y, center = uniform(7, (m, 0), 9)[6:]
        assert draws.users[0, m].tolist() == [30 * x, 10 * (y - 0.5)]
        assert draws.center_draws[0, m].tolist() == [center]
        assert draws.path_draws[0, m].tolist() == uniform(7, (m, 1), 12)[8:]
        assert draws.movable_draws[0, m].tolist() == uniform(7, (m, 4), 3)[2:]


def test_a_rooms_keys_are_the_first_numbers_of_the_models_generators():
    for seed, first in ((0, 0), (7, 9_999_997), (2**32, 5), (2**63 - 1, 123)):
        source, scenario = DropSource(seed), pl.Scenario()
        keys = Drops(scenario, None, source, first, source.draw(scenario, first, 3)).keys
        assert keys.tolist() == [next(pcg64(seed, (first + t, 2), 1)) for t in range(3)]


def test_numpy_still_makes_the_same_numbers_for_models_and_the_book():
    """If this fails after an upgrade, drops are safe, but models that use ``rng`` have changed."""
    assert model_generator(7, 3).random(5).tolist() == uniform(7, (3, 2), 5)
    assert np.random.SeedSequence(7, spawn_key=(3, 2)).generate_state(1).tolist() == [4014525388]


def test_a_scheme_has_a_stream_of_its_own():
    drops = pl.simulate(pl.Scenario(), 4, 7, lambda channel, rng: rng.random(2), per_user=True)
    assert drops.iloc[3].tolist() == uniform(7, (3, 5), 2)
