"""Measuring a circuit's gain and phase in a flickering light."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...circuit import Circuit
from ...errors import InputError
from ...files import PathLike
from ...measuring import Plan, Readout, Seed, light_levels, settings_of, setup_of
from ...measuring.arguments import MAX_SECONDS
from ...results import Estimate
from ...scheduler import Procedure
from ...shared_arguments import Cluster, with_shared_arguments
from ...units import Value, scalar, to_si
from .analysis import Response, corner_of, phases_of, wide_gap_at
from .cycles import Cycles
from .result import Flicker

FREQUENCIES = ("0.1 Hz", "0.25 Hz", "0.5 Hz", "0.7 Hz", "1 Hz", "1.4 Hz", "2 Hz", "2.8 Hz", "4 Hz", "5.6 Hz", "8 Hz")
LOWEST, HIGHEST = 0.01, 100  # Hz
MOST_FREQUENCIES = 200
FLAT_RATIO = 4  # of the corner to the lowest frequency, at which one low-pass stage has lost about 3% of its gain


@with_shared_arguments
def flicker(
    circuit: Circuit,
    frequencies: Value = FREQUENCIES,
    *,
    background: Value = "1 Hz",
    contrast: float = 0.5,
    duration: Value = "2000 s",
    engine: str | None = None,
    dt: Value = None,
    seed: int | None = None,
    jobs: int | None = None,
    client: Cluster = None,
    out: PathLike | None = None,
    progress: bool = True,
) -> Flicker:
    """Measure the gain and the phase of the readout against the frequency of a sinusoidal light.

    Every rod absorbs background × (1 + contrast × cos(2π × frequency × t)) photons per second, at random. The response
    is the readout's component at that same frequency, once the circuit has settled in the flicker.

    Parameters
    ----------
    circuit : Circuit
        The circuit to measure.
    frequencies : list of frequency, optional
        From 0.01 to 100 Hz. By default there are 11, from 0.1 to 8 Hz.
    background : rate, default "1 Hz"
        The mean photons per second per rod.
    contrast : float, default 0.5
        The amplitude of the flicker as a fraction of the background, up to 1.
    duration : time, default "2000 s"
        The time to simulate at each frequency. It is rounded up to whole cycles, of which there are at least 16.

    Returns
    -------
    Flicker
        The gain and the phase at each frequency, the low-frequency gain and the corner frequency, with 95% intervals.

    Examples
    --------
    >>> result = flicker(Circuit(rods=4), ["0.1 Hz", "1 Hz"], background="2 Hz", seed=1)
    >>> bool(result.gain[1] < result.gain[0])
    True
    """
    return FlickerPlan.called(locals())


class FlickerPlan(Plan[Flicker], function=flicker):
    """The plan of `flicker`: one job for each frequency."""

    what = "flicker"
    result = Flicker

    def __init__(
        self,
        circuit: Circuit,
        frequencies: Value,
        background: Value,
        contrast: float,
        duration: Value,
        engine: str | None,
        dt: Value,
    ) -> None:
        self.setup = setup_of(circuit, None, engine, dt)
        self.frequencies = _checked_frequencies(frequencies)
        self.background = _checked_background(background, circuit.rods)
        self.contrast = scalar(contrast, "", "contrast", 0.001, 1)
        self.duration = scalar(duration, "s", "duration", 1, MAX_SECONDS)
        self.jobs = [
            Cycles(self.setup, each, self.background, self.contrast, self.duration) for each in self.frequencies
        ]
        self.work = sum(job.work for job in self.jobs)

    @property
    def settings(self) -> dict[str, Any]:
        light = {"frequencies": self.frequencies, "background": self.background, "contrast": self.contrast}
        return settings_of(self.setup) | light | {"duration": self.duration}

    def procedure(self, seed: Seed) -> Procedure[Flicker]:
        amplitudes = yield [replace(job, setup=self.setup.seeded(*seed)) for job in self.jobs]
        readout = Readout.of(self.setup.circuit)
        frequencies = np.array(self.frequencies)
        responses = [Response.of(readout.scaled(each) / (self.background * self.contrast)) for each in amplitudes]
        corner = corner_of(frequencies, responses, np.random.default_rng(seed))
        return Flicker(
            low_frequency_gain=responses[0].gain,
            corner_hz=corner,
            frequency_hz=frequencies,
            gain=[each.gain for each in responses],
            phase_deg=phases_of(responses),
            gain_unit=f"{readout.unit} s".strip(),
            background_hz=self.background,
            contrast=self.contrast,
            seed=seed[0],
            notes=_notes(frequencies, responses, corner),
        )


def _checked_frequencies(given: Value) -> list[float]:
    """Return a user's frequencies in Hz, rising."""
    frequencies = np.sort(np.ravel(to_si(given, "Hz", "frequencies")))
    if not 0 < len(frequencies) <= MOST_FREQUENCIES:
        raise InputError(f"there are {len(frequencies)} frequencies. Give from 1 to {MOST_FREQUENCIES}.")
    if frequencies[0] < LOWEST or frequencies[-1] > HIGHEST:
        raise InputError(f"a frequency is out of range. Give them from {LOWEST:g} to {HIGHEST:g} Hz.")
    if (np.diff(np.log(frequencies)) < 1e-9).any():
        raise InputError("frequencies has the same value twice. Give each once.")
    return frequencies.tolist()


def _checked_background(given: Value, rods: int) -> float:
    """Return a user's one background, in photons per second per rod."""
    background, *others = light_levels(given, "Hz", "background", rods)
    if others:
        raise InputError("background takes one value, not a list.")
    if not background:
        raise InputError("the background is 0, so nothing flickers. Give one such as '1 Hz'.")
    return background


def _notes(frequencies: np.ndarray, responses: list[Response], corner: Estimate) -> tuple[str, ...]:
    """Return the reasons why a gain or the corner is missing, or may mislead."""
    notes = []
    lost = [f"{frequency:g}" for frequency, each in zip(frequencies, responses, strict=True) if not each.is_detected]
    if lost:
        notes.append(f"the response at {', '.join(lost)} Hz is lost in the noise, so its gain has only an upper bound.")
    if np.isnan(corner):
        notes.append("the gain is not seen to fall to 71%, so there is no corner. Add frequencies, or run longer.")
    elif np.isnan(corner.low):
        notes.append("the corner may lie beyond the last response, so it has no interval. Add higher frequencies.")
    if gap := wide_gap_at(corner, frequencies):
        below, above = gap
        notes.append(f"the corner is known only to lie between {below:g} and {above:g} Hz. Add frequencies there.")
    if corner < FLAT_RATIO * frequencies[0]:
        notes.append(
            "the gain may be falling already at the lowest frequency, which raises the corner. Add a lower one."
        )
    return tuple(notes)
