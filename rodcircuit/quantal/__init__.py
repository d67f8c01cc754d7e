"""Release sites and fluctuation analysis (Quastel 1997)."""

from .analysis.amplitudes import AmplitudeFit, fit_amplitudes
from .analysis.area import AreaProduct, area_product
from .analysis.channel_fit import ChannelFit, channel_scatter
from .analysis.event_times import Autocorrelogram, CountStatistics, autocorrelogram, count_statistics
from .analysis.train_data import TrainStatistics, train_statistics
from .models.asynchrony import StrontiumTail, asynchronous_release, strontium_tail
from .models.binomial import CompoundBinomial
from .models.evoked import Equilibrium, equilibrium, evoked_release
from .models.moments import Moments
from .models.output import Output, Responses
from .models.quantum import ExpectedSweeps, Quantum, expected_sweeps
from .models.sites import Sites, Train
from .models.spontaneous import SpontaneousRelease
from .models.synthetic import synthetic_sweeps

__all__ = [
    "AmplitudeFit",
    "AreaProduct",
    "Autocorrelogram",
    "ChannelFit",
    "CompoundBinomial",
    "CountStatistics",
    "Equilibrium",
    "ExpectedSweeps",
    "Moments",
    "Output",
    "Quantum",
    "Responses",
    "Sites",
    "SpontaneousRelease",
    "StrontiumTail",
    "Train",
    "TrainStatistics",
    "area_product",
    "asynchronous_release",
    "autocorrelogram",
    "channel_scatter",
    "count_statistics",
    "equilibrium",
    "evoked_release",
    "expected_sweeps",
    "fit_amplitudes",
    "strontium_tail",
    "synthetic_sweeps",
    "train_statistics",
]
