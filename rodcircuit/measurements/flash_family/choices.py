"""Two choices within a flash family: sweeps are scored by their likeness to the mean dim response."""

import math

import numpy as np

from ...responses.aligned import LEVEL, Aligned, Shape, templates_of_others
from ...responses.choices import CORRECT, Choices, two_choices
from ...results import Estimate

FEWEST_TRIALS, FEWEST_BLANKS = 5, 10  # sweeps
SHORTEST_LEVEL = 0.05  # seconds of baseline that can serve as a sweep's zero
NO_CHOICES = Choices(np.empty(0), [], Estimate())


def family_choices(aligned: Aligned, each: np.ndarray, half_flash: float) -> tuple[Choices, list[str]]:
    """The share correct at each strength that has enough sweeps, and why there is no threshold if there is none."""
    strengths, counts = np.unique(each[each > 0], return_counts=True)
    dim = (each > 0) & (each <= np.fmax(half_flash, strengths[:2].max()))
    strengths = strengths[counts >= FEWEST_TRIALS]
    if len(strengths) < 2:
        return NO_CHOICES, [f"threshold_flash needs {FEWEST_TRIALS} sweeps or more at each of two dim strengths."]
    length = Shape.of(aligned.after[dim].mean(axis=0)).fallen
    responses = aligned.after[:, :length]
    blanks = responses[each == 0]
    if len(blanks) < FEWEST_BLANKS:
        # The end of each baseline is a blank. Both kinds of trial take their zero from an equal span, as far ahead.
        gap = max(0, round((aligned.times[0] - aligned.before_times[-1]) / aligned.dt) - 1)
        level = min(math.ceil(LEVEL / aligned.dt), aligned.before.shape[1] - length - gap)
        if level * aligned.dt < SHORTEST_LEVEL:
            needed = (length + gap) * aligned.dt + SHORTEST_LEVEL
            fix = f"{FEWEST_BLANKS} sweeps of strength 0, or a baseline of {needed:.2g} s"
            return NO_CHOICES, [f"threshold_flash needs darkness to compare with: {fix}."]
        earlier = aligned.before[:, : -length - gap]
        blanks = aligned.before[:, -length:] - earlier[:, -level:].mean(axis=1, keepdims=True)
        responses = responses - aligned.before[:, -level:].mean(axis=1, keepdims=True)
        owners = np.ones(len(each), bool)
    else:
        owners = each == 0

    templates = templates_of_others(aligned.after[:, :length], dim)
    scores = np.einsum("st,st->s", responses, templates)
    blank_scores = np.einsum("st,st->s", blanks, templates[owners])
    choices = two_choices(strengths, [scores[each == strength] for strength in strengths], blank_scores)
    if not np.isnan(choices.threshold):
        return choices, []
    too_easy = choices.threshold.low == 0 and choices.correct[0] > CORRECT
    why = "the dimmest flash is over 75% correct" if too_easy else "no flash is 75% correct"
    return choices, [f"{why}, so threshold_flash has only a bound. Add {'dimmer' if too_easy else 'brighter'} flashes."]
