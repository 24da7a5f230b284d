"""The dielectric rod, against the package anafibre, its own equation, and its limits."""

import anafibre
import numpy as np
import pytest
from scipy import special

import pinchlib as pl

from ...reference import C

K = 2 * np.pi * 28e9 / C


def anafibre_index(radius, eps, carrier=28e9):
    fibre = anafibre.StepIndexFibre(radius, n_core=np.sqrt(eps), n_clad=1.0)
    return float(np.real(fibre.HE(ell=1, n=1, wl=C / carrier).neff))


@pytest.mark.parametrize(
    ("radius", "eps"), [(1.75e-3, 2.1), (3.9e-3, 2.1), (1e-2, 2.1), (1e-3, 11)]
)
def test_the_indices_and_the_loss_agree_with_anafibre(radius, eps):
    rod, n = pl.dielectric_rod(radius, eps, 3e-4, 28e9), anafibre_index(radius, eps)
    assert rod.phase_index == pytest.approx(n, abs=1e-7)
    by_f = np.diff([anafibre_index(radius, eps, 28e9 * s) for s in (0.999, 1.001)]) / 0.002
    by_eps = np.diff([anafibre_index(radius, eps + step) for step in (-1e-3, 1e-3)]) / 0.002
    assert rod.group_index == pytest.approx(n + by_f[0], rel=1e-3)
    assert rod.loss_db_per_m == pytest.approx(8.686 * K * eps * 3e-4 * by_eps[0], rel=1e-3)


@pytest.mark.parametrize("eps", [1.01, 2.1, 12, 40])
@pytest.mark.parametrize("v", [2.3, 2.404825557695773, 2.41, 5, 80])
def test_the_root_solves_the_equation_as_printed(eps, v):
    size = v / np.sqrt(eps - 1)
    n = pl.dielectric_rod(size / K, eps, 0, 28e9).phase_index
    u, w = size * np.sqrt(eps - n**2), size * np.sqrt(n**2 - 1)
    j, k = special.jvp(1, u) / (u * special.j1(u)), special.kvp(1, w) / (w * special.k1(w))
    assert (j + k) * (eps * j + k) == pytest.approx(n**2 * (1 / u**2 + 1 / w**2) ** 2, rel=1e-6)
    assert 0 < u < 2.405


def test_a_thick_rod_is_the_bulk_material_and_a_thin_one_is_air():
    thick = pl.dielectric_rod(1, 2.1, 3e-4, 28e9)
    assert (thick.phase_index, thick.group_index) == pytest.approx([2.1**0.5] * 2, rel=1e-4)
    assert thick.loss_db_per_m == pytest.approx(8.686 * K * 2.1**0.5 * 3e-4 / 2, rel=1e-3)
    rods = [pl.dielectric_rod(a, 2.1, 3e-4, 28e9) for a in np.geomspace(1e-9, 3e-3, 200)]
    assert (rods[0].phase_index, rods[0].group_index, rods[0].loss_db_per_m) == (1, 1, 0)
    for name in ("phase_index", "group_index", "loss_db_per_m"):
        assert (np.diff([getattr(rod, name) for rod in rods]) >= 0).all()


def test_a_second_mode_starts_at_v_2_405():
    assert pl.dielectric_rod("3.907 mm", 2.1, 0, 28e9).single_mode
    assert not pl.dielectric_rod("3.908 mm", 2.1, 0, 28e9).single_mode


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((0, 2.1, 0, 28e9), "radius_m = 0"),
        ((1e-3, 1, 0, 28e9), "permittivity = 1"),
        ((1e-3, 2.1, -1, 28e9), "loss_tangent = -1"),
        ((9, 2.1, 0, 1e11), "in metres"),
    ],
)
def test_a_bad_rod_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        pl.dielectric_rod(*arguments)
