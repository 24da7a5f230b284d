"""An independent companion to "OFDMA for Pinching-Antenna Systems" (arXiv:2505.19902).

Names load on first use, so that the command line answers without waiting for Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._version import __version__

if TYPE_CHECKING:
    from .allocation import Allocation, evaluate, ofdma, rate_bound, water_fill
    from .baselines import Schedule, ofdm_tdma, single_pa, tdma
    from .channel import Channel
    from .frame import Numerology, numerology, tone_gains
    from .intervals import Interval, mean_interval
    from .link import Transmission, transmit
    from .montecarlo import numerologies, simulate, sweep
    from .outage import outage_probability
    from .output import write_table
    from .parameter_file import read_parameters
    from .placement import Placement, place_antennas
    from .position_file import read_users
    from .propagation import SPEED_OF_LIGHT
    from .samples import sample_path
    from .scenario import Scenario

_MODULES = {
    "allocation": ["Allocation", "evaluate", "ofdma", "rate_bound", "water_fill"],
    "baselines": ["Schedule", "ofdm_tdma", "single_pa", "tdma"],
    "channel": ["Channel"],
    "frame": ["Numerology", "numerology", "tone_gains"],
    "link": ["Transmission", "transmit"],
    "montecarlo": ["numerologies", "simulate", "sweep"],
    "outage": ["outage_probability"],
    "output": ["write_table"],
    "parameter_file": ["read_parameters"],
    "placement": ["Placement", "place_antennas"],
    "position_file": ["read_users"],
    "propagation": ["SPEED_OF_LIGHT"],
    "samples": ["sample_path"],
    "scenario": ["Scenario"],
    "intervals": ["Interval", "mean_interval"],
}

__all__ = [
    "SPEED_OF_LIGHT",
    "Allocation",
    "Channel",
    "Interval",
    "Numerology",
    "Placement",
    "Scenario",
    "Schedule",
    "Transmission",
    "__version__",
    "evaluate",
    "mean_interval",
    "numerologies",
    "numerology",
    "ofdm_tdma",
    "ofdma",
    "outage_probability",
    "place_antennas",
    "rate_bound",
    "read_parameters",
    "read_users",
    "sample_path",
    "simulate",
    "single_pa",
    "sweep",
    "tdma",
    "tone_gains",
    "transmit",
    "water_fill",
    "write_table",
]


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            globals()[name] = getattr(import_module(f".{module}", __name__), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
