"""Two-alternative forced choice in a flash family. Sweeps are scored by their likeness to the mean dim response."""

import math

import numpy as np

from ...responses.aligned import LEVEL, Aligned, Shape, templates_of_others
from ...responses.choices import CORRECT, Choices, two_choices
from ...results import Estimate

FEWEST_TRIALS = 5  # sweeps
FEWEST_BLANKS = 10  # sweeps
SHORTEST_LEVEL = 0.05  # seconds of baseline that can serve as a sweep's zero
NO_CHOICES = Choices(np.empty(0), [], Estimate())


def family_choices(aligned: Aligned, sweep_strengths: np.ndarray, half_flash: float) -> tuple[Choices, list[str]]:
    """Return the fraction correct at each strength that has enough sweeps, and a note if there is no threshold."""
    has_flash = sweep_strengths > 0
    strengths, counts = np.unique(sweep_strengths[has_flash], return_counts=True)
    is_dim = has_flash & (sweep_strengths <= np.fmax(half_flash, strengths[:2].max()))
    strengths = strengths[counts >= FEWEST_TRIALS]
    if len(strengths) < 2:
        return NO_CHOICES, [f"threshold_flash needs {FEWEST_TRIALS} sweeps or more at each of two dim strengths."]

    length = Shape.of(aligned.after[is_dim].mean(axis=0)).fallen
    responses = aligned.after[:, :length]
    gives_blank = sweep_strengths == 0
    blanks = responses[gives_blank]
    if len(blanks) < FEWEST_BLANKS:
        # The end of each baseline is a blank. Both kinds of trial take their zero from an equal span, as far ahead.
        gap = max(0, round((aligned.times[0] - aligned.before_times[-1]) / aligned.dt) - 1)
        zero_samples = min(math.ceil(LEVEL / aligned.dt), aligned.before.shape[1] - length - gap)
        if zero_samples * aligned.dt < SHORTEST_LEVEL:
            needed = (length + gap) * aligned.dt + SHORTEST_LEVEL
            fix = f"{FEWEST_BLANKS} sweeps of strength 0, or a baseline of {needed:.2g} s"
            return NO_CHOICES, [f"threshold_flash needs darkness to compare with: {fix}."]
        earlier = aligned.before[:, : -length - gap]
        blanks = aligned.before[:, -length:] - earlier[:, -zero_samples:].mean(axis=1, keepdims=True)
        responses = responses - aligned.before[:, -zero_samples:].mean(axis=1, keepdims=True)
        gives_blank = np.ones(len(sweep_strengths), bool)

    templates = templates_of_others(aligned.after[:, :length], is_dim)
    scores = np.einsum("st,st->s", responses, templates)
    blank_scores = np.einsum("st,st->s", blanks, templates[gives_blank])
    choices = two_choices(strengths, [scores[sweep_strengths == strength] for strength in strengths], blank_scores)
    return choices, _notes_on_threshold(choices)


def _notes_on_threshold(choices: Choices) -> list[str]:
    """Return a note if the flashes do not lie on both sides of 75% correct."""
    if not np.isnan(choices.threshold):
        return []
    if choices.threshold.low == 0 and choices.correct[0] > CORRECT:
        return ["the dimmest flash is over 75% correct, so threshold_flash has only a bound. Add dimmer flashes."]
    return ["no flash is 75% correct, so threshold_flash has only a bound. Add brighter flashes."]
