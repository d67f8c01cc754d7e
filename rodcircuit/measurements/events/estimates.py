"""From the counted decisions to events per second, the fraction of photons kept and the efficiency."""

from collections.abc import Callable

import numpy as np

from ...detection.tally import Z, fraction_interval
from .counts import DECISIONS_PER_WINDOW, EventCounts, thermal_is_like_light
from .detector import Detector

FEWEST = 20  # photons from which the scatter of the efficiency can be judged
LEAST_QUIET = 100 * DECISIONS_PER_WINDOW  # windows free of isomerizations from which false events are judged: 10 s

ByCriterion = np.ndarray  # three rows, for a value and the low and high ends of its interval, by criterion


def estimates(detector: Detector, groups: EventCounts, flux: float) -> dict[str, ByCriterion]:
    """Return each result at each criterion, with its 95% interval. What cannot be measured is NaN."""
    circuit = detector.setup.circuit
    photon_rate = flux * circuit.rods
    thermal_rate = circuit.each("rod.thermal_rate").sum()
    kept = _kept(groups, _photons)
    zeros = np.zeros((3, groups.detections.shape[1]))
    signal_fraction = 1.0
    if photon_rate and thermal_is_like_light(circuit):  # thermal events were counted as photons, but are no signal
        signal_fraction = photon_rate / (photon_rate + thermal_rate)
    return {
        "real_per_s": photon_rate * kept if photon_rate else zeros,
        "thermal_per_s": thermal_rate * _kept(groups, _thermal_events) if thermal_rate else zeros,
        "false_per_s": _false_fraction(groups, detector) / detector.evidence.window,
        "kept": kept,
        "efficiency": signal_fraction * _efficiency(groups) if photon_rate else zeros,
    }


def columns(found: dict[str, ByCriterion]) -> dict[str, np.ndarray]:
    """Return estimates as a table's columns, with one for each end of an interval."""
    table: dict[str, np.ndarray] = {}
    for name, (value, low, high) in found.items():
        stem = name.removesuffix("_per_s")
        table |= {name: value, f"{stem}_low": low, f"{stem}_high": high}
    return table


def context(groups: EventCounts) -> dict[str, np.ndarray]:
    """Return the columns that say what the estimates rest on."""
    total = groups.total()
    with np.errstate(invalid="ignore"):
        detected = total.photons_detected / total.photons
    return {
        "detected": detected,
        "chance": total.detections / total.windows,
        "photons": np.full(len(detected), int(total.photons)),
        "light_s": np.full(len(detected), total.seconds),
    }


def remarks(groups: EventCounts, criterion: int) -> list[str]:
    """Return the reasons why a result is NaN, or says little, at the criterion with this index."""
    reasons = []
    photons = groups.photons.sum()
    if photons < FEWEST:
        reasons.append(f"only {photons:.0f} isomerizations fell: give a longer duration")
    if (groups.detections[:, criterion] == groups.windows).all():
        reasons.append("every window says yes")
    if groups.quiet_windows.sum() < LEAST_QUIET:
        reasons.append("too little time was free of isomerizations to count false events")
    elif not groups.quiet_detections[:, criterion].any():
        reasons.append("no false event: false_high is an upper bound")
    return reasons


def _photons(counts: EventCounts) -> tuple[np.ndarray, np.ndarray]:
    """Return the photons that were detected at each criterion, and all that were counted."""
    return counts.photons_detected, counts.photons


def _thermal_events(counts: EventCounts) -> tuple[np.ndarray, np.ndarray]:
    """Return the thermal events that were detected at each criterion, and all that were counted."""
    return counts.thermal_detected, counts.thermal_events


def _kept(groups: EventCounts, kind: Callable[[EventCounts], tuple[np.ndarray, np.ndarray]]) -> ByCriterion:
    """Return the fraction of one kind of isomerization that causes a detection.

    It is the fraction with a detection in its own window, less the fraction of all windows with one.
    """
    hits, trials = kind(groups.total())
    if not trials:
        return np.full((3, len(hits)), np.nan)
    value, half_width = groups.estimate(lambda counts: np.divide(*kind(counts)) - counts.detections / counts.windows)
    # With few trials, or all of them alike, the scatter between groups says less than the count does.
    detected = hits / trials
    binomial_ends = np.array([fraction_interval(fraction, float(trials)) for fraction in detected]).T
    below, above = np.abs(binomial_ends - detected)
    above = np.where(hits == trials, below, above)  # the chance of a detection is as uncertain
    below, above = np.fmax(half_width, [below, above])
    return np.clip([value, value - below, value + above], 0, 1)


def _false_fraction(groups: EventCounts, detector: Detector) -> ByCriterion:
    """Return the fraction of windows with a detection, among those that no isomerization reaches."""
    windows = groups.quiet_windows.sum()
    found = np.full((3, groups.detections.shape[1]), np.nan)
    if windows < LEAST_QUIET:
        return found
    fractions, half_widths = groups.estimate(lambda counts: counts.quiet_detections / counts.quiet_windows)
    # Windows overlap, so they count as fewer observations: as their scatter says, or one for each response's width.
    cautious = windows / DECISIONS_PER_WINDOW / max(1, detector.evidence.template.width / detector.setup.taps)
    for index, (fraction, half_width) in enumerate(zip(fractions, half_widths, strict=True)):
        observations = cautious
        if half_width > 0:
            observations = min(fraction * (1 - fraction) * (Z / half_width) ** 2, windows / DECISIONS_PER_WINDOW)
        low, high = fraction_interval(fraction, max(observations, 1))
        found[:, index] = [fraction or np.nan, low, high]
    return found


def _efficiency(groups: EventCounts) -> ByCriterion:
    """Return the detective quantum efficiency, which is the squared correlation of photons and detections."""
    if groups.photons.sum() < FEWEST:
        return np.full((3, groups.detections.shape[1]), np.nan)
    value, half_width = groups.estimate(EventCounts.correlation)
    return np.clip([value, value - half_width, value + half_width], 0, 1) ** 2
