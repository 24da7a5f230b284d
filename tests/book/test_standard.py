"""The formulas that chapter 11 takes from 3GPP TR 38.901 are those in the package tr3gpp."""

import re

import nbformat
import numpy as np
import pytest
from tr3gpp import tr38901

import pinchlib as pl
from pinchlib.companion.script import visible_code

from ..helpers import NOTEBOOKS


def numbers(text):
    """The decimal numbers in a formula, with their signs."""
    return [float(n.replace(" ", "")) for n in re.findall(r"(?:- ?)?\d+\.\d+", text)]


@pytest.mark.parametrize(("clear", "condition"), [(True, "LOS"), (False, "NLOS")])
def test_the_indoor_office(clear, condition):
    (cell,) = (c for c in visible_code(nbformat.read(NOTEBOOKS[10], 4)) if "def loss_los" in c)
    ours = {"np": np, "base": pl.Scenario(carrier_hz=60e9)}
    exec(cell, ours)

    formula = tr38901.section("7.4").pathloss(scenario="InH-Office", condition=condition).formula
    if clear:
        (constant, with_distance), with_frequency = numbers(formula), 20
    else:
        with_distance, constant, with_frequency = numbers(formula)
    expected = constant + with_distance * np.log10(25) + with_frequency * np.log10(60)
    assert ours["standard_loss"][clear](25) == pytest.approx(expected)

    fading = tr38901.section("7.5")
    table = fading.channel_model_parameters(scenario="Indoor-Office", condition=condition)
    slope, constant = numbers(table.mu_lgDS)
    assert np.log10(ours["standard_spread"][clear]) == pytest.approx(
        slope * np.log10(61) + constant
    )
