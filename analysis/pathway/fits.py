"""The fit of the mouse's AII and ganglion cell to their flash curves (Dunn et al. 2006, read in a caption)."""

from rodcircuit import Measurement, Target, flashes, preset

from ..recipes import Recipe

STRENGTHS = [2.0**power for power in range(-6, 2)]  # R*/rod
# By stage and by result of `flashes`: the mean and its error. The ganglion cell is an ON alpha cell.
CURVES = {
    "aii": {"half_flash": (0.12, 0.01), "exponent": (1.20, 0.06)},
    "ganglion": {"half_flash": (0.11, 0.01), "exponent": (1.01, 0.06)},
}

_FAMILY = Measurement(flashes, STRENGTHS, trials=16, dark="1 s", single_photons=False)

# A flash on all rods gives much the same mean response in a small patch, at a fifteenth of the cost.
LATER_CELLS = Recipe(
    "mouse-pathway",
    preset("mouse-fitted").with_values(
        {"clamp": "off", "rods": 100, "patch.convergence": 20, "aii.half": "25 mV", "ganglion.half": 5}
    ),
    {"aii.half": ("10 mV", "60 mV"), "ganglion.half": (0.5, 50)},
    [
        Target(_FAMILY, name, mean, error, variant={"readout": stage})
        for stage, curve in CURVES.items()
        for name, (mean, error) in curve.items()
    ],
    generations=1,
    is_released=True,
)
