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
from ...engines import response_time
from ...engines.run import dividing
from ...errors import InputError
from ...files import PathLike
from ...measuring import (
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
from ...measuring.interleaved import FromDarkness, Interleaved, response_length, timing
from ...parts import LaterCell
from ...recordings import Sweeps
from ...responses.aligned import LEVEL, Aligned
from ...results import Estimate
from ...scheduler import Arrays, Procedure
from ...shared_arguments import Cluster, with_shared_arguments
from ...units import Value, brian2, scalar, whole
from .analysis import VarianceMethod, analysed
from .choices import family_choices
from .hill import NO_HILL_CURVE, misses_plateau
from .result import FlashFamily
from .single_photon import single_photon
from .span import FOOT, Plateau, find_plateau, with_foot

MOST_SWEEPS = 100_000
DARK_STRETCH = 8  # trials' worth of darkness in one piece, so that its slowest noise is not taken for drift
PHOTONS_PER_TRIAL = 10  # trials of one photon, for each trial at a strength
BLANKS_PER_TRIAL = 4  # trials with no flash, for each trial at a strength
PAST_THE_PEAK = 2.0  # mean delays of a response
FAINTEST = 0.5  # photons in the whole cell: even a perfect counter needs more for 75% correct
LEFT_OVER = 0.005  # of the brightest response, at the end of its trial
MOST_DOUBLINGS = 3  # of a trial's length, for a response that outlasts it
MOST_EXTENSIONS = 4  # of the strengths, to span the curve
FEWEST_PROBES = 16  # trials at each flash that looks for the plateau
FLASHES, DARKNESS, PHOTONS, PROBES = range(4)  # seed words


@with_shared_arguments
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
    until: Value = None,
    engine: str | None = None,
    dt: Value = None,
    seed: int | None = None,
    jobs: int | None = None,
    client: Cluster = None,
    out: PathLike | None = None,
    progress: bool = True,
) -> FlashFamily:
    """Give a circuit a family of flashes, and analyse its responses as a recording's.

    Parameters
    ----------
    circuit : Circuit
        The circuit to measure.
    strengths : list of float, optional
        Isomerizations per rod. By default they double from 0.25 to 8, or from 1/64 to 2 if the readout is a later cell.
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
    until : time or "peak", optional
        How long after its flash each trial ends. By default it ends when the brightest response has died away.
        A shorter time makes the measurement quicker, and "peak" ends it once the peaks are surely past.

    Returns
    -------
    FlashFamily
        The mean responses, the Hill fit's `half_flash`, `exponent` and `largest`, the `dark_variance`, the
        `threshold_flash` and the single photon's size, with their 95% intervals.

    Examples
    --------
    >>> family = flashes(Circuit(rods=4), [0.25, 1, 4], trials=32, dark="50 s", single_photons=False, seed=1)
    >>> family.amplitudes[0] < family.amplitudes[-1], family.unit
    (True, 'mV')
    """
    return FlashPlan.called(locals())


@dataclass(frozen=True)
class _Flashes(Interleaved):
    """Trials that know their flashes as isomerizations per rod. Each is cut to its baseline and its response."""

    _: KW_ONLY
    strengths: tuple[float, ...]
    after: float  # seconds of response

    @property
    def kept(self) -> int:
        """The samples of each trial in the result."""
        return _baseline_samples(self.setup) + round(self.after / self.sample)

    def result(self, total: Arrays) -> np.ndarray:
        first = round(self.at / self.sample) - _baseline_samples(self.setup)
        return super().result(total)[:, first : first + self.kept]


class _Probes(_Flashes):
    """Flashes that only look for the plateau. They may pass the linear rod's range, and are not warned of."""

    def perform(self, chunk: int, stop: threading.Event) -> Arrays:
        with catching():
            return super().perform(chunk, stop)


class _Responses(NamedTuple):
    """A job, its readout as [trial, time], and whether its brightest response outlasts a trial."""

    job: _Flashes
    values: np.ndarray
    outlasts: bool

    @property
    def strengths(self) -> np.ndarray:
        return np.array(self.job.strengths)


class FlashPlan(Plan[FlashFamily], function=flashes):
    """The plan of `flashes`: flashes in a random order, stretches of darkness, and trials of one photon."""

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
        until: Value,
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
        self.trials = whole(trials, "trials", 5, MOST_SWEEPS // (len(self.strengths) + PHOTONS_PER_TRIAL))
        self.cutoff = None if cutoff is None else scalar(cutoff, "Hz", "cutoff", 1, 1000)
        self.dark_window = None if dark_window is None else scalar(dark_window, "s", "dark_window", 0.01, 100)
        self.spans = strengths is None  # whether to add flashes until they span the curve
        self.dark = scalar(dark, "s", "dark", 1, 1e5)
        self.single_photons = bool(single_photons)
        self.until = None
        if isinstance(until, str) and until == "peak":
            self.until = PAST_THE_PEAK * response_time(circuit)
        elif until is not None:
            self.until = scalar(until, "s", "until", 0.05, 100)
        jobs = self._first_jobs(self.setup.seeded(0))
        self.work = sum(job.work for job in jobs)

    @property
    def settings(self) -> dict[str, Any]:
        own = ("strengths", "trials", "dark", "background", "cutoff", "dark_window", "single_photons", "spans", "until")
        return {"measurement": "flashes", **settings_of(self.setup), **{name: getattr(self, name) for name in own}}

    def procedure(self, seed: Seed) -> Procedure[FlashFamily]:
        setup = self.setup.seeded(*seed)
        jobs = self._first_jobs(setup)
        flash_job, dark_job, *_ = jobs
        values, dark, *photons = yield jobs
        darkness = Sweeps(dark, dark_job.sample, unit=Readout.of(setup.circuit).unit)
        trials = yield from self._once_recovered(flash_job, values, darkness)
        family = self._analysed(trials, darkness, self.strengths[0])

        if self.spans or NO_HILL_CURVE in family.notes:
            plateau = yield from find_plateau(family, partial(self._amplitudes, setup, darkness), setup.circuit.rods)
            if self.spans:
                family = yield from self._spanning(trials, darkness, family, plateau)
            family = _with_plateau(family, plateau.size)
        if photons:
            photon, notes = single_photon(photons[0], dark)
            family = replace(family, **photon, notes=(*family.notes, *notes))
        return replace(family, background_hz=self.background, seed=seed[0])

    def _first_jobs(self, setup: Setup) -> tuple[Any, ...]:
        """Return the flashes, the darkness and, if they are asked for, the single photons."""
        flash_job = self._flash_job(setup, self.strengths)
        if self.single_photons:
            return flash_job, self._dark_job(setup, flash_job.kept), self._photon_job(setup)
        return flash_job, self._dark_job(setup, 0)

    def _spanning(
        self, trials: _Responses, darkness: Sweeps, family: FlashFamily, plateau: Plateau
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

    def _once_recovered(self, job: _Flashes, values: np.ndarray, darkness: Sweeps) -> Procedure[_Responses]:
        """Repeat a job with longer trials, for as long as its brightest response outlasts them."""
        if self.until is not None:
            return _Responses(job, values, False)
        for doubling in range(MOST_DOUBLINGS + 1):
            brightest = values[job.kinds == len(job.photons) - 1]
            outlasts = _outlasts(brightest, darkness.values)
            if not outlasts or doubling == MOST_DOUBLINGS:
                break
            job = replace(job, after=2 * job.after, **timing(job.setup, job.at, 2 * job.after, job.strengths[-1]))
            (values,) = yield [job]
        return _Responses(job, values, outlasts)

    def _analysed(self, trials: _Responses, darkness: Sweeps, dimmest: float, choices: bool = True) -> FlashFamily:
        """Return the family of these trials from the flash `dimmest` up, with a note if a response outlasts them."""
        job = trials.job
        sweep_strengths = trials.strengths[job.kinds]
        method = VarianceMethod(self.cutoff, self.dark_window)
        aligned = _aligned(trials.values, job, darkness)
        family = analysed(aligned, sweep_strengths, darkness, method, dimmest, choices=False)
        if choices and self.single_photons:
            family = _with_choices(family, trials, darkness)
        if not trials.outlasts:
            return family
        late = f"the brightest response outlasts the {job.after:.3g} s after its flash. Give dimmer flashes."
        return replace(family, notes=(*family.notes, late))

    def _amplitudes(self, setup: Setup, darkness: Sweeps, strengths: Sequence[float]) -> Procedure[list[Estimate]]:
        """Measure a few trials at flashes that are not among the family's."""
        repeats = [max(FEWEST_PROBES, self.trials // 4)] * len(strengths)
        job = self._interleaved(_Probes, setup, strengths, repeats, (PROBES, *noise_key(*strengths)))
        (values,) = yield [job]
        return self._analysed(_Responses(job, values, False), darkness, 0.0, choices=False).amplitudes

    def _flash_job(self, setup: Setup, strengths: Sequence[float]) -> _Flashes:
        """Return the job for these strengths, with the dimmer flashes that the two choices need."""
        halvings = math.ceil(math.log2(strengths[0] * setup.circuit.rods / FAINTEST)) if self.single_photons else 0
        dimmer = strengths[0] / 2.0 ** np.arange(halvings, 0, -1)
        repeats = [self.trials] * (len(dimmer) + len(strengths))
        return self._interleaved(_Flashes, setup, [*dimmer, *strengths], repeats, (FLASHES,))

    def _interleaved(
        self, kind: type[_Flashes], setup: Setup, strengths: Sequence[float], repeats: list[int], key: Seed
    ) -> _Flashes:
        """Return a job that gives each flash as often as `repeats` says, in a random order."""
        before = _darkness_before(setup)
        after = setup.sample * dividing(self.until or response_length(setup, strengths[-1]), setup.sample)
        return kind(
            setup,
            None,
            sum(repeats),
            Readout.of(setup.circuit).scaled,
            strengths=tuple(strengths),
            photons=tuple(float(each * setup.circuit.rods) for each in strengths),
            repeats=tuple(repeats),
            at=before,
            after=after,
            key=key,
            background=self.background,
            **timing(setup, before, after, strengths[-1]),
        )

    def _dark_job(self, setup: Setup, blank_samples: int) -> FromDarkness:
        """Return the darkness, which is long enough for the blanks too if each needs so many samples."""
        blank = blank_samples * setup.sample
        length = max(DARK_STRETCH * setup.trial, 2 * (self.dark_window or 0), blank)
        interval = setup.sample
        if self.cutoff:  # the filter needs ten samples per cycle
            interval = setup.sample / dividing(setup.sample, 0.1 / self.cutoff)
        count = max(3, math.ceil(max(self.dark, BLANKS_PER_TRIAL * self.trials * blank) / length))
        options: dict[str, Any] = {"length": length, "interval": interval, "background": self.background}
        return FromDarkness(setup, None, count, Readout.of(setup.circuit).scaled, key=(DARKNESS,), **options)

    def _photon_job(self, setup: Setup) -> FromDarkness:
        """Return trials of one photon, which need last only until its peak is past."""
        before = _darkness_before(setup)
        return FromDarkness(
            setup,
            PhotonsInTurn(at=before),
            PHOTONS_PER_TRIAL * self.trials,
            partial(_from_sample, round(before / setup.sample), Readout.of(setup.circuit)),
            key=(PHOTONS,),
            background=self.background,
            **timing(setup, before, PAST_THE_PEAK * response_time(setup.circuit), 0),
        )


def _baseline_samples(setup: Setup) -> int:
    """Return the samples before its flash that a trial keeps."""
    return dividing(LEVEL, setup.sample)


def _darkness_before(setup: Setup) -> float:
    """Return the seconds of darkness before each flash: a baseline, or more if the noise takes longer to change."""
    return setup.sample * max(_baseline_samples(setup), dividing(response_time(setup.circuit), setup.sample))


def _from_sample(first: int, readout: Readout, trials: np.ndarray) -> np.ndarray:
    """Return trials from the sample `first` on, in the readout's unit."""
    return readout.scaled(trials[:, first:])


def _aligned(values: np.ndarray, job: _Flashes, darkness: Sweeps) -> Aligned:
    """Return a job's trials as sweeps that are aligned on their flash."""
    flash = _baseline_samples(job.setup) * job.sample
    return Aligned.at(Sweeps(values, job.sample, unit=darkness.unit), flash * brian2.second)


def _with_choices(family: FlashFamily, trials: _Responses, darkness: Sweeps) -> FlashFamily:
    """Return the family with its two choices, for which the darkness is cut into blank sweeps."""
    job = trials.job
    dark = darkness.values[:, :: round(job.sample / darkness.dt)]
    samples = min(job.kept, dark.shape[1])
    blanks_per_stretch = dark.shape[1] // samples
    blanks = dark[:, : blanks_per_stretch * samples].reshape(-1, samples)
    aligned = _aligned(np.vstack([trials.values[:, :samples], blanks]), job, darkness)
    sweep_strengths = np.append(trials.strengths[job.kinds], np.zeros(len(blanks)))
    chosen, notes = family_choices(aligned, sweep_strengths, family.half_flash)
    return replace(
        family,
        threshold_flash=chosen.threshold,
        choice_strengths=chosen.strengths,
        correct=chosen.correct,
        notes=(*family.notes, *notes),
    )


def _with_plateau(family: FlashFamily, probed: Estimate) -> FlashFamily:
    """Return the family with the probed plateau unless its own flashes show one, and a note if the fit misses that."""
    plateau = probed if family.plateau is None or np.isnan(family.plateau) else family.plateau
    if NO_HILL_CURVE not in family.notes and misses_plateau(family.largest, plateau):
        return replace(family, plateau=plateau, notes=(*family.notes, NO_HILL_CURVE))
    return replace(family, plateau=plateau)


def _usual_strengths(circuit: Circuit) -> tuple[float, ...]:
    """Return the default flashes, which are dimmer if the readout is a cell after the bipolar cell."""
    part = getattr(circuit, circuit.model.stages["output"].population, None)
    return PATHWAY_STRENGTHS if isinstance(part, LaterCell) else FLASH_STRENGTHS


def _outlasts(brightest: np.ndarray, dark: np.ndarray) -> bool:
    """Return whether more of the mean response is left in the last 2% of its trials than LEFT_OVER and noise allow."""
    responses = brightest - dark.mean()
    last_samples = math.ceil(responses.shape[1] / 50)
    ends = responses[:, -last_samples:].mean(axis=1)
    error = math.hypot(ends.std() / math.sqrt(len(ends)), dark.mean(axis=1).std() / math.sqrt(len(dark)))
    peak = np.abs(responses.mean(axis=0)).max()
    return bool(abs(ends.mean()) > LEFT_OVER * peak + 4 * error)
