"""A user's functions, which the recorded tables and pickles name. They must stay as they are."""

import pinchlib as pl


def half(channel):
    return pl.tdma(channel).rates_bps / 2


def echoing(channel, rng):
    taps = channel.taps[..., None] * [1, 0.5j]
    delays = channel.delays_s[..., None] + [0, rng.uniform(5e-9, 40e-9)]
    return pl.Channel.from_paths(channel.scenario, taps, delays, includes_guide=True)


def scaled(channel, share, kind="los"):
    return pl.tdma(channel).rates_bps * share / len(kind)
