"""The flash protocol, run on a circuit."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...circuit import Circuit
from ...defaults import FLASH_DARK, FLASH_STRENGTHS, FLASH_TRIALS, PATHWAY_STRENGTHS
from ...errors import InputError
from ...files import PathLike
from ...measuring import EachTrial, PhotonsInTurn, Plan, Readout, Seed, Setup, light_levels, settings_of, setup_of
from ...measuring.interleaved import Interleaved, interleaved, trial_length
from ...parts import LaterCell
from ...recordings import Sweeps
from ...responses.aligned import LEVEL, Aligned
from ...scheduler import Procedure
from ...units import Value, brian2, scalar, whole
from .analysis import analysed
from .result import FlashFamily
from .single_photon import single_photon

MOST_SWEEPS = 100_000
DARK_STRETCH = 8  # trials' worth of darkness in one piece, so that its slowest noise is not taken for drift
PHOTON_SHARE = 10  # trials of one photon, for each trial at a strength
BLANK_SHARE = 4  # blanks, likewise
FAINTEST = 0.5  # photons in the whole cell: even a perfect counter needs more for 75% correct
LEFT_OVER = 0.005  # of the brightest response, at the end of its trial
MOST_DOUBLINGS = 3
FLASHES, DARKNESS, PHOTONS = 0, 1, 2  # seed words


def flashes(
    circuit: Circuit,
    strengths: Value = None,
    *,
    trials: int = FLASH_TRIALS,
    background: Value = "0 Hz",
    cutoff: Value = None,
    dark: Value = FLASH_DARK,
    single_photons: bool = True,
    engine: str | None = None,
    dt: Value = None,
    seed: int | None = None,
    jobs: int | None = None,
    client: Any = None,
    out: PathLike | None = None,
    progress: bool = True,
) -> FlashFamily:
    """Give a circuit a family of flashes, and analyse its responses as a recording's.

    Parameters
    ----------
    circuit : Circuit
    strengths : list of float, optional
        Isomerizations a rod. By default they double from 0.25 to 8, or from 1/64 to 2 if the readout is a later cell.
    trials : int, default 200
        Flashes at each strength.
    background : rate, default "0 Hz"
        Steady light on each rod.
    cutoff : frequency, optional
        A low-pass filter for the variance in darkness.
    dark : time, default "4000 s"
        Time with no flash, for the variance. It includes thermal events and the background.
    single_photons : bool, default True
        Whether to measure the photon, and the blanks and dimmer flashes that `threshold_flash` needs. A fit to the
        rest is far cheaper without them.
    engine : {"compiled", "brian2"}, optional
        By default it is the compiled one, if that can run the circuit.
    dt : time, optional
        The engine's longest step.
    seed : int, optional
        By default it is the folder's, or else a fresh one.
    jobs, client, out, progress : optional
        Where to run and where to save, as for `sweep`.

    Returns
    -------
    FlashFamily
    """
    return FlashPlan.called(locals())


class FlashPlan(Plan[FlashFamily], function=flashes):
    """Flashes and blanks in a random order, stretches of darkness, and trials of one photon."""

    what = "flash family"
    result = FlashFamily
    warns_of_notes = True

    def __init__(
        self,
        circuit: Circuit,
        strengths: Value,
        trials: int,
        background: Value,
        cutoff: Value,
        dark: Value,
        single_photons: bool,
        engine: str | None,
        dt: Value,
    ) -> None:
        self.setup = setup_of(circuit, None, engine, dt)
        given = _usual_strengths(circuit) if strengths is None else strengths
        self.strengths = sorted(each for each in light_levels(given, "", "strengths", circuit.rods) if each > 0)
        if not self.strengths:
            raise InputError("strengths has no flash. Give some above 0.")
        steady = scalar(background, "Hz", "background") * brian2.hertz
        (self.background,) = light_levels(steady, "Hz", "background", circuit.rods)
        self.trials = whole(trials, "trials", 5, MOST_SWEEPS // (len(self.strengths) + PHOTON_SHARE))
        self.cutoff = None if cutoff is None else scalar(cutoff, "Hz", "cutoff", 1, 1000)
        self.dark = scalar(dark, "s", "dark", 1, 1e5)
        self.single_photons = bool(single_photons)
        kinds = len(self.strengths) + (PHOTON_SHARE + BLANK_SHARE if single_photons else 0)
        self.work = self.setup.work(kinds * self.trials + self.dark / self.setup.trial)

    @property
    def settings(self) -> dict[str, Any]:
        own = ("strengths", "trials", "dark", "background", "cutoff", "single_photons")
        return {"measurement": "flashes", **settings_of(self.setup), **{name: getattr(self, name) for name in own}}

    def procedure(self, seed: Seed) -> Procedure[FlashFamily]:
        """Simulate, with longer trials for as long as the brightest response outlasts them."""
        setup = self.setup.seeded(*seed)
        unit = Readout.of(setup.circuit).unit
        strengths = self._with_blanks_and_dimmer()
        flash_job = self._flash_job(setup, strengths, trial_length(setup, strengths[-1]))
        dark_job = self._dark_job(setup)
        photon_jobs = [self._photon_job(setup)] if self.single_photons else []
        values, dark, *photons = yield [flash_job, dark_job, *photon_jobs]
        for doubling in range(MOST_DOUBLINGS + 1):
            outlasts = _outlasts(values[flash_job.kinds == len(strengths) - 1], dark)
            if not outlasts or doubling == MOST_DOUBLINGS:
                break
            flash_job = self._flash_job(setup, strengths, 2 * flash_job.samples * flash_job.sample)
            (values,) = yield [flash_job]

        aligned = Aligned.at(Sweeps(values, flash_job.sample, unit=unit), LEVEL * brian2.second)
        darkness = Sweeps(dark, dark_job.sample, unit=unit)
        each = strengths[flash_job.kinds]
        family = analysed(aligned, each, darkness, self.cutoff, self.strengths[0], choices=self.single_photons)
        notes = list(family.notes)
        if outlasts:
            between = flash_job.samples * flash_job.sample
            notes.append(f"the brightest response outlasts {between:.3g} s between flashes. Give dimmer ones.")
        photon, doubts = single_photon(photons[0], dark) if photons else ({}, [])
        return replace(family, **photon, background_hz=self.background, seed=seed[0], notes=(*notes, *doubts))

    def _with_blanks_and_dimmer(self) -> np.ndarray:
        """Return 0 for the blanks, any dimmer flashes that the two choices need, and the family's own strengths."""
        dimmest = self.strengths[0]
        halvings = math.ceil(math.log2(dimmest * self.setup.circuit.rods / FAINTEST)) if self.single_photons else 0
        return np.concatenate([[0], dimmest / 2.0 ** np.arange(halvings, 0, -1), self.strengths])

    def _flash_job(self, setup: Setup, strengths: np.ndarray, length: float) -> Interleaved:
        blanks = BLANK_SHARE * self.trials if self.single_photons else 0
        repeats = [blanks, *[self.trials] * (len(strengths) - 1)]
        options = {"at": LEVEL, "length": length, "key": (FLASHES,), "background": self.background}
        return interleaved(setup, strengths * setup.circuit.rods, repeats, Readout.of(setup.circuit).scaled, **options)

    def _dark_job(self, setup: Setup) -> EachTrial:
        length = DARK_STRETCH * setup.trial
        interval = min(setup.sample, 0.1 / self.cutoff) if self.cutoff else setup.sample
        count = max(3, math.ceil(self.dark / length))
        options: dict[str, Any] = {"length": length, "interval": interval, "background": self.background}
        return EachTrial(setup, None, count, Readout.of(setup.circuit).scaled, key=(DARKNESS,), **options)

    def _photon_job(self, setup: Setup) -> EachTrial:
        scaled = Readout.of(setup.circuit).scaled
        count = PHOTON_SHARE * self.trials
        return EachTrial(setup, PhotonsInTurn(), count, scaled, key=(PHOTONS,), background=self.background)


def _usual_strengths(circuit: Circuit) -> tuple[float, ...]:
    is_later = isinstance(getattr(circuit, circuit.model.stages["output"].population, None), LaterCell)
    return PATHWAY_STRENGTHS if is_later else FLASH_STRENGTHS


def _outlasts(brightest: np.ndarray, dark: np.ndarray) -> bool:
    responses = brightest - dark.mean()
    ends = responses[:, -math.ceil(responses.shape[1] / 50) :].mean(axis=1)
    error = math.hypot(ends.std() / math.sqrt(len(ends)), dark.mean(axis=1).std() / math.sqrt(len(dark)))
    return bool(abs(ends.mean()) > LEFT_OVER * np.abs(responses.mean(axis=0)).max() + 4 * error)
