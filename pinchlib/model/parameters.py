"""The model's parameters, with their units and ranges. The command's help reads them too."""

from typing import Any

from pinchlib.inputs.parameters import Column, Parameter, by_name, has_rows, show
from pinchlib.inputs.warning import warn

MAX_ANTENNAS = 1024  # On all waveguides together.
MAX_GUIDES = 32
MAX_USERS = 256
MAX_PATHS = 65_536  # To one user, from all antennas together.
MAX_TONES = 65_536
MAX_OBSTACLES = 100_000  # In a drop, on average.
MAX_TRIALS = 10_000_000

#: The fields of a Scenario. The physical ranges are wide: they only keep every product finite.
SCENARIO = by_name(
    Parameter(
        "n_antennas", "Number of pinching antennas, N", "count", "", 1, MAX_ANTENNAS, symbol="N"
    ),
    Parameter("n_users", "Number of users, M", "count", "", 1, MAX_USERS, symbol="M"),
    Parameter("blockage_per_m", "Blockage density, beta", "real", "1/m", 0, 1000, symbol="beta"),
    Parameter("power_dbm", "Total transmit power, P_t", "real", "dBm", -200, 200),
    Parameter("noise_dbm", "Noise power over the whole band", "real", "dBm", -200, 200),
    Parameter("carrier_hz", "Carrier frequency, f_c", "real", "Hz", 1, 1e15),
    Parameter("bandwidth_hz", "Bandwidth, B", "real", "Hz", 1, 1e15),
    Parameter("refractive_index", "Refractive index of the waveguide, n_e", "real", "", 1, 100),
    Parameter("length_m", "Length of the room and the waveguide, D_x", "real", "m", 1e-3, 1e5),
    Parameter("width_m", "Width of the room, D_y", "real", "m", 1e-3, 1e5),
    Parameter("height_m", "Height of the waveguide above the users, d", "real", "m", 1e-3, 1e5),
    Parameter("waveguide_loss_db_per_m", "Loss along the waveguide", "real", "dB/m", 0, 100),
    Parameter(
        "antenna_x_m",
        "Antenna positions; None spaces them evenly",
        "reals",
        "m",
        0,
        1e5,
        "uniform",
        rows=True,
    ),
    Parameter(
        "n_subcarriers",
        "Number of subcarriers, K; None follows the paper",
        "count",
        low=1,
        high=MAX_TONES,
        none="auto",
        symbol="K",
    ),
    Parameter(
        "coupling",
        "Share each coupler takes; None as in the paper",
        "real",
        "fraction",
        1e-9,
        1,
        "none",
    ),
    Parameter(
        "power_shares",
        "Weight of each antenna; None makes them equal",
        "reals",
        "",
        0,
        1e100,
        "equal",
    ),
    Parameter("n_guides", "Number of waveguides, G", "count", "", 1, MAX_GUIDES, symbol="G"),
    Parameter(
        "guide_y_m", "Waveguides' y; None spaces them evenly", "reals", "m", -1e5, 1e5, "uniform"
    ),
    Parameter("feed_x_m", "Place of the feed along x", "real", "m", 0, 1e5, per_guide=True),
)
FIELDS = tuple(SCENARIO)
#: A result table has a column for one of these only where it is swept, or is not this default.
OPTIONAL_FIELDS = {
    "coupling": None,
    "power_shares": None,
    "n_guides": 1,
    "guide_y_m": None,
    "feed_x_m": 0.0,
}

SEED = Parameter("seed", "Seed of the random drops", "count", "", 0, 2**63 - 1)
SYMBOLS = Parameter("symbols", "Symbols sent in each link simulation", "count", "", 16, 10_000_000)

_SURFACE = "a material, or a permittivity such as 3-0.1j"
#: Released copies of chapter 11 declare just these, so a Room's younger fields stand apart.
ROOM = by_name(
    Parameter(
        "walls", "Material or permittivity of the walls", "text", none="none", words=_SURFACE
    ),
    Parameter(
        "floor", "Material or permittivity of the floor", "text", none="none", words=_SURFACE
    ),
    Parameter(
        "ceiling", "Material or permittivity of the ceiling", "text", none="none", words=_SURFACE
    ),
    Parameter("bounces", "Most reflections on a path", "count", "", 0, 3),
    Parameter("user_height_m", "Height of the users above the floor", "real", "m", 0, 1000),
    Parameter("headroom_m", "Height of the ceiling above the waveguide", "real", "m", 0, 1000),
    Parameter("obstacles", "Kind of obstacles: cylinders or independent", "text"),
    Parameter("obstacle_radius_m", "Radius of an obstacle", "real", "m", 1e-3, 100),
    Parameter("obstacle_height_m", "Height of an obstacle", "real", "m", 1e-3, 1e5),
)

DYNAMIC_RANGE = Parameter(
    "dynamic_range_db",
    "Leave out paths this far below a user's strongest",
    "real",
    "dB",
    0,
    1000,
    "none",
)
KNIFE_EDGE = "knife_edge"
BLOCKAGE_LOSS = Parameter(
    "blockage_loss_db",
    "Loss of a blocked path, or knife_edge",
    "real",
    "dB",
    0,
    1000,
    "none",
    keyword=KNIFE_EDGE,
)
ROOM_FIELDS = ROOM | by_name(DYNAMIC_RANGE, BLOCKAGE_LOSS)

PARAMETERS = SCENARIO | ROOM_FIELDS | by_name(SEED, SYMBOLS)

#: What each count is a count of.
COUNTED = {"n_antennas": "antennas", "n_guides": "guides"}


def with_counts(
    values: dict[str, Any], n_guides: int = 1, one_each: bool = False
) -> dict[str, Any]:
    """Positions bring their own counts, unless one is given beside them.

    ``n_guides`` is the number of waveguides if the values do not say, and ``one_each`` whether
    their positions so far are a (G, 1) array, so that another such array means the same.
    """
    found: dict[str, Any] = {}
    if (y := SCENARIO["guide_y_m"].read(values.get("guide_y_m"))) is not None:
        found |= {"guide_y_m": y} | _count("guide_y_m", y, "n_guides", len(y))
    if (x := SCENARIO["antenna_x_m"].read(values.get("antenna_x_m"))) is not None:
        if isinstance(x, Column):
            before = {"n_antennas": 1} if one_each and len(x) == n_guides else {}
            x = _from_column(x, {"n_guides": n_guides} | before | found | values)
        row = x[0] if has_rows(x) else x
        found |= {"antenna_x_m": x} | _count("antenna_x_m", x, "n_antennas", len(row))
        if has_rows(x):
            found = _count("antenna_x_m", x, "n_guides", len(x)) | found
    return found | {name: v for name, v in values.items() if name not in found or name in COUNTED}


def _count(name: str, places: Any, count: str, value: int) -> dict[str, int]:
    if value > (most := SCENARIO[count].high):
        raise ValueError(f"{name} = {show(places)}: {value:,} {COUNTED[count]}. Allowed: {most:,}.")
    return {count: value}


def _from_column(column: Column, values: dict[str, Any]) -> tuple[Any, ...]:
    """MATLAB's lists arrive as columns, so a column is one row unless ``n_antennas`` is 1."""
    if "n_antennas" in values:
        if SCENARIO["n_antennas"].read_list(values["n_antennas"]) == [1]:
            return tuple((x,) for x in column)
    elif SCENARIO["n_guides"].read(values["n_guides"]) == len(column):
        warn(
            f"antenna_x_m is a column of {len(column)} numbers beside {len(column)} waveguides. "
            f"It is read as {len(column)} antennas on each waveguide; give "
            f"n_antennas={len(column)} to confirm that. For one antenna on each, give "
            "n_antennas=1, or a list of lists."
        )
    return tuple(column)
