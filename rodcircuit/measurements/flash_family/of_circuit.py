"""The flash protocol, run on a circuit."""

import math
import threading
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...caught import catching
from ...circuit import Circuit
from ...defaults import FLASH_DARK, FLASH_STRENGTHS, FLASH_TRIALS, PATHWAY_STRENGTHS
from ...errors import InputError
from ...files import PathLike
from ...measuring import (
    EachTrial,
    PhotonsInTurn,
    Plan,
    Readout,
    Seed,
    Setup,
    light_levels,
    noise_key,
    settings_of,
    setup_of,
)
from ...measuring.interleaved import Interleaved, trial_length
from ...parts import LaterCell
from ...recordings import Sweeps
from ...responses.aligned import LEVEL, Aligned
from ...results import Estimate
from ...scheduler import Arrays, Procedure
from ...units import Value, brian2, scalar, whole
from .analysis import VarianceMethod, analysed
from .hill import NO_HILL_CURVE, misses_plateau
from .result import FlashFamily
from .single_photon import single_photon
from .span import FOOT, Plateau, find_plateau, with_foot

MOST_SWEEPS = 100_000
DARK_STRETCH = 8  # trials' worth of darkness in one piece, so that its slowest noise is not taken for drift
PHOTON_SHARE = 10  # trials of one photon, for each trial at a strength
BLANK_SHARE = 4  # blanks, likewise
FAINTEST = 0.5  # photons in the whole cell: even a perfect counter needs more for 75% correct
LEFT_OVER = 0.005  # of the brightest response, at the end of its trial
MOST_DOUBLINGS = 3
MOST_EXTENSIONS = 4
FEWEST_PROBES = 16  # trials at each flash that looks for the plateau
FLASHES, DARKNESS, PHOTONS, PROBES = range(4)  # seed words


def flashes(
    circuit: Circuit,
    strengths: Value = None,
    *,
    trials: int = FLASH_TRIALS,
    background: Value = "0 Hz",
    cutoff: Value = None,
    dark_window: Value = None,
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
        Where those do not span the circuit's own curve, dimmer or brighter ones are added.
    trials : int, default 200
        Flashes at each strength.
    background : rate, default "0 Hz"
        Steady light on each rod.
    cutoff : frequency, optional
        A low-pass filter for the variance in darkness.
    dark_window : time, optional
        Take that variance within windows of this length, each about its own mean, which leaves slower noise out.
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


@dataclass(frozen=True)
class _Flashes(Interleaved):
    """Trials that know their flashes as isomerizations a rod."""

    _: KW_ONLY
    strengths: tuple[float, ...]


class _Probes(_Flashes):
    """Flashes that only look for the plateau. They may pass the linear rod's range, and are not warned of."""

    def perform(self, chunk: int, stop: threading.Event) -> Arrays:
        with catching():
            return super().perform(chunk, stop)


class _Trials(NamedTuple):
    """A job, its readout as [trial, time], and whether its brightest response outlasts a trial."""

    job: _Flashes
    values: np.ndarray
    outlasts: bool

    @property
    def strengths(self) -> np.ndarray:
        return np.array(self.job.strengths)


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
        dark_window: Value,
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
        self.dark_window = None if dark_window is None else scalar(dark_window, "s", "dark_window", 0.01, 100)
        self.spans = strengths is None
        self.dark = scalar(dark, "s", "dark", 1, 1e5)
        self.single_photons = bool(single_photons)
        kinds = len(self.strengths) + (PHOTON_SHARE + BLANK_SHARE if single_photons else 0)
        self.work = self.setup.work(kinds * self.trials + self.dark / self.setup.trial)

    @property
    def settings(self) -> dict[str, Any]:
        own = ("strengths", "trials", "dark", "background", "cutoff", "dark_window", "single_photons", "spans")
        return {"measurement": "flashes", **settings_of(self.setup), **{name: getattr(self, name) for name in own}}

    def procedure(self, seed: Seed) -> Procedure[FlashFamily]:
        setup = self.setup.seeded(*seed)
        flash_job = self._flash_job(setup, self.strengths)
        dark_job = self._dark_job(setup)
        photon_jobs = [self._photon_job(setup)] if self.single_photons else []
        values, dark, *photons = yield [flash_job, dark_job, *photon_jobs]
        darkness = Sweeps(dark, dark_job.sample, unit=Readout.of(setup.circuit).unit)
        trials = yield from self._once_recovered(flash_job, values, darkness)
        family = self._analysed(trials, darkness, self.strengths[0])

        if self.spans or NO_HILL_CURVE in family.notes:
            plateau = yield from find_plateau(family, partial(self._amplitudes, setup, darkness), setup.circuit.rods)
            if self.spans:
                family = yield from self._spanning(trials, darkness, family, plateau)
            family = _with_plateau(family, plateau.size)
        photon, doubts = single_photon(photons[0], dark) if photons else ({}, [])
        return replace(family, **photon, background_hz=self.background, seed=seed[0], notes=(*family.notes, *doubts))

    def _spanning(
        self, trials: _Trials, darkness: Sweeps, family: FlashFamily, plateau: Plateau
    ) -> Procedure[FlashFamily]:
        """Return the family with brighter and dimmer flashes added, where the usual ones do not span the curve."""
        top = max(np.nan_to_num(plateau.size), *family.amplitudes)
        strengths = sorted({*self.strengths, *plateau.flashes_to_reach})
        if np.isnan(family.half_flash) and not plateau.flashes_to_reach:  # nothing responds
            return family
        for _ in range(MOST_EXTENSIONS):
            if not np.isin(strengths, trials.strengths).all():
                job = self._flash_job(trials.job.setup, strengths)
                (values,) = yield [job]
                trials = yield from self._once_recovered(job, values, darkness)
                family = self._analysed(trials, darkness, strengths[0])
            if family.amplitudes[0] <= FOOT * top:
                break
            # The two choices may have had dimmer flashes simulated already.
            curve = self._analysed(trials, darkness, 0.0, choices=False)
            strengths = with_foot(strengths, curve, top)
            if np.isin(strengths, trials.strengths).all():
                return self._analysed(trials, darkness, strengths[0])
        return family

    def _once_recovered(self, job: _Flashes, values: np.ndarray, darkness: Sweeps) -> Procedure[_Trials]:
        """Repeat a job with longer trials, for as long as its brightest response outlasts them."""
        for doubling in range(MOST_DOUBLINGS + 1):
            outlasts = _outlasts(values[job.kinds == len(job.photons) - 1], darkness.values)
            if not outlasts or doubling == MOST_DOUBLINGS:
                break
            job = replace(job, length=2 * job.samples * job.sample)
            (values,) = yield [job]
        return _Trials(job, values, outlasts)

    def _analysed(self, trials: _Trials, darkness: Sweeps, dimmest: float, choices: bool = True) -> FlashFamily:
        job = trials.job
        aligned = Aligned.at(Sweeps(trials.values, job.sample, unit=darkness.unit), LEVEL * brian2.second)
        method = VarianceMethod(self.cutoff, self.dark_window)
        each = trials.strengths[job.kinds]
        family = analysed(aligned, each, darkness, method, dimmest, choices=choices and self.single_photons)
        if not trials.outlasts:
            return family
        late = f"the brightest response outlasts {job.samples * job.sample:.3g} s between flashes. Give dimmer ones."
        return replace(family, notes=(*family.notes, late))

    def _amplitudes(self, setup: Setup, darkness: Sweeps, strengths: Sequence[float]) -> Procedure[list[Estimate]]:
        """Measure a few trials at flashes that are not among the family's."""
        repeats = [max(FEWEST_PROBES, self.trials // 4)] * len(strengths)
        job = self._interleaved(_Probes, setup, strengths, repeats, (PROBES, *noise_key(*strengths)))
        (values,) = yield [job]
        return self._analysed(_Trials(job, values, False), darkness, 0.0, choices=False).amplitudes

    def _flash_job(self, setup: Setup, strengths: Sequence[float]) -> _Flashes:
        """Return the job for these strengths, with the blanks and the dimmer flashes that the two choices need."""
        halvings = math.ceil(math.log2(strengths[0] * setup.circuit.rods / FAINTEST)) if self.single_photons else 0
        dimmer = strengths[0] / 2.0 ** np.arange(halvings, 0, -1)
        blanks = BLANK_SHARE * self.trials if self.single_photons else 0
        repeats = [blanks, *[self.trials] * (len(dimmer) + len(strengths))]
        return self._interleaved(_Flashes, setup, [0.0, *dimmer, *strengths], repeats, (FLASHES,))

    def _interleaved(
        self, kind: type[_Flashes], setup: Setup, strengths: Sequence[float], repeats: list[int], key: Seed
    ) -> _Flashes:
        return kind(
            setup,
            None,
            sum(repeats),
            Readout.of(setup.circuit).scaled,
            strengths=tuple(strengths),
            photons=tuple(float(each * setup.circuit.rods) for each in strengths),
            repeats=tuple(repeats),
            at=LEVEL,
            length=trial_length(setup, strengths[-1]),
            key=key,
            background=self.background,
        )

    def _dark_job(self, setup: Setup) -> EachTrial:
        length = max(DARK_STRETCH * setup.trial, 2 * (self.dark_window or 0))
        interval = min(setup.sample, 0.1 / self.cutoff) if self.cutoff else setup.sample
        count = max(3, math.ceil(self.dark / length))
        options: dict[str, Any] = {"length": length, "interval": interval, "background": self.background}
        return EachTrial(setup, None, count, Readout.of(setup.circuit).scaled, key=(DARKNESS,), **options)

    def _photon_job(self, setup: Setup) -> EachTrial:
        scaled = Readout.of(setup.circuit).scaled
        count = PHOTON_SHARE * self.trials
        return EachTrial(setup, PhotonsInTurn(), count, scaled, key=(PHOTONS,), background=self.background)


def _with_plateau(family: FlashFamily, probed: Estimate) -> FlashFamily:
    """Return the family with the probed plateau unless its own flashes show one, and a note if the fit misses that."""
    plateau = probed if family.plateau is None or np.isnan(family.plateau) else family.plateau
    if NO_HILL_CURVE not in family.notes and misses_plateau(family.largest, plateau):
        return replace(family, plateau=plateau, notes=(*family.notes, NO_HILL_CURVE))
    return replace(family, plateau=plateau)


def _usual_strengths(circuit: Circuit) -> tuple[float, ...]:
    is_later = isinstance(getattr(circuit, circuit.model.stages["output"].population, None), LaterCell)
    return PATHWAY_STRENGTHS if is_later else FLASH_STRENGTHS


def _outlasts(brightest: np.ndarray, dark: np.ndarray) -> bool:
    responses = brightest - dark.mean()
    ends = responses[:, -math.ceil(responses.shape[1] / 50) :].mean(axis=1)
    error = math.hypot(ends.std() / math.sqrt(len(ends)), dark.mean(axis=1).std() / math.sqrt(len(dark)))
    return bool(abs(ends.mean()) > LEFT_OVER * np.abs(responses.mean(axis=0)).max() + 4 * error)
