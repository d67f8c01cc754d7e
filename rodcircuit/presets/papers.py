"""The circuits of the papers, named author-year."""

from ..parts.sources import SCHEIN_2005, SCHEIN_2006
from .sourced import Preset

_CLOCKWORK = {
    "rod.noise": ("0.2 mV", SCHEIN_2005),
    "release.efold": ("5 mV", SCHEIN_2005),
    "release.order": (66.5, SCHEIN_2005),
}
_TUNED = {"cascade.k1": (1.43, "ours: fewest false positives with 25 rods, by --tune cascade.k1")}
_REFERENCE_2005 = "Schein & Ahmad 2005, Biophysical Journal 89: 3931"

PAPERS = (
    Preset(
        "van-rossum-smith-1998",
        "Poisson release that a photon all but stops, and a threshold in each cascade: the defaults.",
        "van Rossum & Smith 1998, Visual Neuroscience 15: 809-821",
        {},
    ),
    Preset(
        "schein-ahmad-2005",
        "Clockwork release that a photon slows by 18%, read by the cascade.",
        _REFERENCE_2005,
        _CLOCKWORK | _TUNED,
    ),
    Preset(
        "schein-ahmad-2005-counter",
        "Clockwork release, read by a dendrite that counts vesicles.",
        _REFERENCE_2005,
        _CLOCKWORK | {"counter": ("on", SCHEIN_2005)},
    ),
    Preset(
        "schein-ahmad-2006",
        "The clockwork circuit with calcium feedback, calibrated by thermal isomerizations.",
        "Schein & Ahmad 2006, Biophysical Journal 91: 3257-3267",
        _CLOCKWORK
        | _TUNED
        | {
            "rod.thermal_rate": ("0.00625 Hz", SCHEIN_2006),
            "feedback": ("on", f"{SCHEIN_2006}; our equations"),
        },
    ),
)
