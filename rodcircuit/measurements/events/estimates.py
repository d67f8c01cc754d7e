"""From the counted decisions to events a second, the share of photons kept and the efficiency."""

from collections.abc import Callable

import numpy as np

from ...detection.tally import Z, share_interval
from .counts import DECISIONS, EventCounts, thermal_is_like_light
from .detector import Detector

FEWEST = 20  # photons from which the scatter of the efficiency can be judged
LEAST_QUIET = 100 * DECISIONS  # windows free of isomerizations from which false events are judged: 10 s

Estimate = np.ndarray  # as [value, low or high, criterion]


def estimates(detector: Detector, groups: EventCounts, flux: float) -> dict[str, Estimate]:
    """Each result at each criterion, with its 95% interval. What cannot be measured is NaN."""
    circuit = detector.setup.circuit
    light, heat = flux * circuit.rods, circuit.each("rod.thermal_rate").sum()
    kept, none = _kept(groups, _photons), np.zeros((3, groups.detections.shape[1]))
    # Where thermal events were counted as photons, only the light's share of them is signal.
    signal = light / (light + heat) if light and thermal_is_like_light(circuit) else 1.0
    return {
        "real_per_s": light * kept if light else none,
        "thermal_per_s": heat * _kept(groups, _thermal_events) if heat else none,
        "false_per_s": _false_share(groups, detector) / detector.evidence.window,
        "kept": kept,
        "efficiency": signal * _efficiency(groups) if light else none,
    }


def columns(found: dict[str, Estimate]) -> dict[str, np.ndarray]:
    """Estimates by the names of a table's columns."""
    return {
        column: values
        for name, estimate in found.items()
        for stem in [name.removesuffix("_per_s")]
        for column, values in zip((name, f"{stem}_low", f"{stem}_high"), estimate, strict=True)
    }


def context(groups: EventCounts) -> dict[str, np.ndarray]:
    """What the estimates rest on."""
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
    """Why something is NaN, or says little, at this criterion."""
    photons, quiet = groups.photons.sum(), groups.quiet_windows.sum() >= LEAST_QUIET
    reasons = {
        f"only {photons:.0f} isomerizations fell: give a longer duration": photons < FEWEST,
        "every window says yes": (groups.detections[:, criterion] == groups.windows).all(),
        "too little time was free of isomerizations to count false events": not quiet,
        "no false event: false_high is an upper bound": quiet and not groups.quiet_detections[:, criterion].any(),
    }
    return [reason for reason, holds in reasons.items() if holds]


def _photons(counts: EventCounts) -> tuple[np.ndarray, np.ndarray]:
    return counts.photons_detected, counts.photons


def _thermal_events(counts: EventCounts) -> tuple[np.ndarray, np.ndarray]:
    return counts.thermal_detected, counts.thermal_events


def _kept(groups: EventCounts, kind: Callable[[EventCounts], tuple[np.ndarray, np.ndarray]]) -> Estimate:
    """The share of isomerizations that cause a detection: those with one in their own window, less its chance."""
    hits, trials = kind(groups.total())
    if not trials:
        return np.full((3, len(hits)), np.nan)
    value, half = groups.estimate(lambda counts: np.divide(*kind(counts)) - counts.detections / counts.windows)
    # With few trials, or all of them alike, the scatter between groups says less than the count does.
    counting = np.abs(np.array([share_interval(share, float(trials)) for share in hits / trials]).T - hits / trials)
    counting[1] = np.where(hits == trials, counting[0], counting[1])  # the chance of a detection is as uncertain
    below, above = np.fmax(half, counting)
    return np.clip([value, value - below, value + above], 0, 1)


def _false_share(groups: EventCounts, detector: Detector) -> Estimate:
    """The share of windows with a detection, among those that no isomerization reaches."""
    windows, found = groups.quiet_windows.sum(), np.full((3, groups.detections.shape[1]), np.nan)
    if windows < LEAST_QUIET:
        return found
    shares, halves = groups.estimate(lambda counts: counts.quiet_detections / counts.quiet_windows)
    # Windows overlap, so they count as fewer observations: as their scatter says, or one for each response's width.
    cautious = windows / DECISIONS / max(1, detector.evidence.template.width / detector.setup.taps)
    for index, (share, half) in enumerate(zip(shares, halves, strict=True)):
        observations = min(share * (1 - share) * (Z / half) ** 2, windows / DECISIONS) if half > 0 else cautious
        found[:, index] = share or np.nan, *share_interval(share, max(observations, 1))
    return found


def _efficiency(groups: EventCounts) -> Estimate:
    """The detective quantum efficiency, which is the square of the correlation."""
    if groups.photons.sum() < FEWEST:
        return np.full((3, groups.detections.shape[1]), np.nan)
    value, half = groups.estimate(EventCounts.correlation)
    return np.clip([value, value - half, value + half], 0, 1) ** 2
