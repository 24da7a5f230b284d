"""The parameters of a run over many drops, added to those of the model."""

from pinchlib.inputs.parameters import Parameter, by_name
from pinchlib.model import parameters as model

TRIALS = Parameter("trials", "Number of drops for each point", "count", "", 1, model.MAX_TRIALS)
WORKERS = Parameter(
    "workers", "Number of threads; None uses every core", "count", "", 1, 4096, "auto"
)
MIN_SPACING = Parameter(
    "min_spacing_m", "Smallest distance between two antennas", "real", "m", 1e-3, 1e5
)
GENERATIONS = Parameter(
    "generations", "Generations of the placement search", "count", "", 1, 100_000
)
EXACT_OUTAGE = Parameter("exact_outage", "Compute the outage, and draw served drops only", "flag")
OUTAGE_BELOW = Parameter(
    "outage_below_bps", "Rate below which a drop is an outage", "real", "bit/s", 1e-9, 1e18, "none"
)

PARAMETERS = model.PARAMETERS | by_name(TRIALS, WORKERS, MIN_SPACING, GENERATIONS, EXACT_OUTAGE)
