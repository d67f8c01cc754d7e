"""What measurements share: the plan that each defines, a circuit's setup, and the jobs that simulate it."""

from .arguments import effort_of, light_levels, settings_of, setup_of, trial_count
from .error_rates import Effort, gather, measure, measure_with_evidence, rates_of
from .measurement import Measurement
from .plan import Plan, Seed
from .readout import Readout
from .setup import Setup, noise_key
from .stretches import Stretches
from .tallies import Darkness, PhotonTrials
from .trials import EachTrial, PhotonsInTurn, Trials

__all__ = [
    "Darkness",
    "EachTrial",
    "Effort",
    "Measurement",
    "PhotonTrials",
    "PhotonsInTurn",
    "Plan",
    "Readout",
    "Seed",
    "Setup",
    "Stretches",
    "Trials",
    "effort_of",
    "gather",
    "light_levels",
    "measure",
    "measure_with_evidence",
    "noise_key",
    "rates_of",
    "settings_of",
    "setup_of",
    "trial_count",
]
