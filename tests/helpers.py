"""What several test modules share."""

import importlib
import io
import json
import os
import re
from pathlib import Path

import numpy as np
import pandas as pd

import pinchlib as pl
from pinchlib.companion.samples import CHAPTERS
from pinchlib.study.columns import RESULTS

ROOT = Path(__file__).resolve().parent.parent
NOTEBOOKS = [ROOT / f"notebooks/{name}.ipynb" for name in CHAPTERS]
DIAGRAM = r"block_diagram\(|screen_and_path\("  # The drawings that have no data
FUNCTIONS = {
    "ofdma": pl.ofdma,
    "tdma": pl.tdma,
    "single_pa": pl.single_pa,
    "ofdm_tdma": pl.ofdm_tdma,
    "ofdma_balanced": lambda c: pl.ofdma(c, method="balanced"),
    "ofdma_dual": lambda c: pl.ofdma(c, method="dual").rates_bps,
    "bound": lambda c: [pl.rate_bound(c)] * c.scenario.n_users,
    "ofdma_active": pl.activate,
    "switched": pl.switched,
    "movable": pl.movable,
}
ALL_SCHEMES = list(FUNCTIONS)
#: With these, rates from a bare gain matrix come out in bits.
UNIT = {"budget_w": 1, "spacing_hz": 1}


def long_numbers(text):
    """The numbers with ten digits or more, less those that plain arithmetic makes of short ones."""
    found = {float(number) for number in re.findall(r"\d+\.\d+(?:e[+-]\d+)?", text)}
    return {x for x in found if float(f"{x:.9g}") != float(f"{x:.14g}")}


def random_drops(count, seed):
    """Drops from scenarios that are themselves drawn at random."""
    rng = np.random.default_rng(seed)
    for i in range(count):
        scenario = pl.Scenario(
            n_antennas=rng.integers(1, 31),
            n_users=rng.integers(1, 9),
            blockage_per_m=rng.choice([0, 0.05, 0.15]),
            power_dbm=rng.uniform(-10, 30),
            carrier_hz=rng.choice([28e9, 60e9]),
            bandwidth_hz=rng.choice([20e6, 500e6]),
            height_m=rng.uniform(2, 5),
            waveguide_loss_db_per_m=rng.choice([0, 0.08]),
            feed_x_m=[0, 11.3, 0, 30][i % 4],
        )
        yield pl.Channel.draw(scenario, seed, drop=i)


def fading(channel, rng, strength=0.2):
    """A user's model."""
    scatter = rng.normal(size=(*channel.taps.shape, 2)) @ [1, 1j]
    taps = channel.taps * (1 + strength * scatter)
    return pl.Channel.from_paths(channel.scenario, taps, channel.delays_s, includes_guide=True)


def scaled(channel, share):
    """A user's scheme with a parameter."""
    return pl.tdma(channel).rates_bps * share


def echoing(channel, rng):
    """A model with two paths from each antenna."""
    taps = channel.taps[..., None] * [1, 0.5j]
    delays = channel.delays_s[..., None] + [0, rng.uniform(5e-9, 40e-9)]
    return pl.Channel.from_paths(channel.scenario, taps, delays, includes_guide=True)


def spoilt(table):
    """A sweep's table with every result wrong, so that a rerun cannot pass by copying one."""
    return table.assign(**{name: 0 * table[name] - 1 for name in RESULTS if name in table})


def hold_open(monkeypatch, name):
    """Refuse to replace the file with this name, as Windows does while Excel has it open."""
    rename = os.replace

    def refuse(source, target, **options):
        if Path(target).name == name:
            raise PermissionError(13, "In use")
        rename(source, target, **options)

    monkeypatch.setattr(os, "replace", refuse)


def book_builder():
    """The module book/build.py."""
    return importlib.import_module("build")


def downloads(path):
    """By name, the tables that the book offers for a stored notebook's figures and sliders."""
    found = {}
    for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
        for output in cell.get("outputs", []):
            if "text/csv" in output.get("data", {}):
                about = output["metadata"]["pinchlib"]
                table = pd.read_csv(io.StringIO("".join(output["data"]["text/csv"])))
                found[about["name"]] = table.assign(**dict(about["columns"]))
    return found
