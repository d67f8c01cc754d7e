"""All the circuits that fit, and what they predict."""

from .prediction import Prediction
from .result import Posterior
from .run import DRAWS, posterior_of

__all__ = ["DRAWS", "Posterior", "Prediction", "posterior_of"]
