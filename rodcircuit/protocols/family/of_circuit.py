"""The flash protocol, run on a circuit."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from ...circuit import Circuit
from ...errors import InputError
from ...files import PathLike
from ...measuring import EachTrial, PhotonsInTurn, Readout, Setup, light_levels, settings_of, setup_of
from ...measuring.calls import Call
from ...parts import LaterCell
from ...recordings import Sweeps
from ...scheduler import Procedure
from ...units import Value, brian2, scalar, whole
from ..aligned import LEVEL, Aligned
from ..defaults import FLASH_DARK, FLASH_STRENGTHS, FLASH_TRIALS, PATHWAY_STRENGTHS
from ..finishing import FILES, finished
from ..interleaved import Interleaved, interleaved, trial_length
from .analysis import analysed
from .result import FlashFamily
from .single_photon import single_photon

MOST_SWEEPS = 100_000
DARK_STRETCH = 8  # trials' worth of darkness in one piece, so that its slowest noise is not taken for drift
PHOTON_SHARE = 10  # trials of one photon, for each trial at a strength
FAINTEST = 0.5  # photons in the whole cell: even a perfect counter needs more for 75% correct
LEFT_OVER = 0.005  # of the brightest response, at the end of its trial
MOST_DOUBLINGS = 3
FLASHES, DARKNESS, PHOTONS = 0, 1, 2  # seed words


@dataclass(frozen=True)
class FlashPlan:
    """What to simulate, in SI. Without `single_photons` it leaves out the photon and the flash for 75% correct."""

    strengths: tuple[float, ...]
    trials: int
    dark: float
    background: float
    cutoff: float | None
    single_photons: bool = True

    @classmethod
    def checked(
        cls, circuit: Circuit, strengths: Value, trials: int, dark: Value, background: Value, cutoff: Value
    ) -> "FlashPlan":
        levels = sorted(each for each in light_levels(strengths, "", "strengths", circuit.rods) if each > 0)
        if not levels:
            raise InputError("strengths has no flash. Give some above 0.")
        steady = light_levels(scalar(background, "Hz", "background") * brian2.hertz, "Hz", "background", circuit.rods)
        count = whole(trials, "trials", 5, MOST_SWEEPS // (len(levels) + PHOTON_SHARE))
        corner = None if cutoff is None else scalar(cutoff, "Hz", "cutoff", 1, 1000)
        return cls(tuple(levels), count, scalar(dark, "s", "dark", 1, 1e5), steady[0], corner)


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
    """Give a circuit `trials` flashes of each strength, in isomerizations a rod, and analyse them as a recording.

    The strengths double from 0.25 to 8 by default, or from 1/64 to 2 if the readout is a later cell.
    `background` is steady light on each rod. The variance is that of `dark` seconds with no flash, thermal events
    and background included, and filtered at `cutoff` if that is given. Without `single_photons` it leaves out
    the photon, and the blanks and dimmer flashes that `threshold_flash` needs: a fit to the rest is then far cheaper.
    """
    call = Call.of(flashes, locals())
    setup = setup_of(circuit, None, engine, dt)
    if strengths is None:
        is_later = isinstance(getattr(circuit, circuit.model.stages["output"].population, None), LaterCell)
        strengths = PATHWAY_STRENGTHS if is_later else FLASH_STRENGTHS
    plan = FlashPlan.checked(circuit, strengths, trials, dark, background, cutoff)
    plan = replace(plan, single_photons=bool(single_photons))
    settings = {"measurement": "flashes", **settings_of(setup), **asdict(plan)}
    with call.scheduled("flash family", settings, FILES) as session:
        (family,) = session.run([measure_family(setup.seeded(session.seed), plan)], label="flashes")
        return finished(family, call, session)


def measure_family(setup: Setup, plan: FlashPlan) -> Procedure[FlashFamily]:
    """Simulate the plan, with longer trials for as long as the brightest response outlasts them."""
    readout, rods = Readout.of(setup.circuit), setup.circuit.rods
    dimmer = math.ceil(math.log2(plan.strengths[0] * rods / FAINTEST)) if plan.single_photons else 0
    strengths = np.concatenate([[0], plan.strengths[0] / 2.0 ** np.arange(dimmer, 0, -1), plan.strengths])
    repeats = [4 * plan.trials if plan.single_photons else 0, *[plan.trials] * (len(strengths) - 1)]
    options: dict[str, Any] = {"background": plan.background}

    def flash_job(length: float) -> Interleaved:
        return interleaved(
            setup, strengths * rods, repeats, readout.scaled, at=LEVEL, length=length, key=(FLASHES,), **options
        )

    piece = DARK_STRETCH * setup.trial
    interval = min(setup.sample, 0.1 / plan.cutoff) if plan.cutoff else setup.sample
    count = max(3, math.ceil(plan.dark / piece))
    darkness = EachTrial(
        setup, None, count, readout.scaled, key=(DARKNESS,), length=piece, interval=interval, **options
    )
    singles = EachTrial(setup, PhotonsInTurn(), PHOTON_SHARE * plan.trials, readout.scaled, key=(PHOTONS,), **options)
    job = flash_job(trial_length(setup, strengths[-1]))
    values, dark, *photons = yield [job, darkness, *[singles] * plan.single_photons]
    for doubling in range(MOST_DOUBLINGS + 1):
        outlasts = _outlasts(values[job.kinds == len(strengths) - 1], dark)
        if not outlasts or doubling == MOST_DOUBLINGS:
            break
        job = flash_job(2 * job.samples * job.sample)
        (values,) = yield [job]

    aligned = Aligned.at(Sweeps(values, job.sample, unit=readout.unit), LEVEL * brian2.second)
    dark_sweeps = Sweeps(dark, interval, unit=readout.unit)
    family = analysed(
        aligned, strengths[job.kinds], dark_sweeps, plan.cutoff, plan.strengths[0], choices=plan.single_photons
    )
    late = f"the brightest response outlasts {job.samples * job.sample:.3g} s between flashes. Give dimmer ones."
    photon, doubts = single_photon(photons[0], dark) if photons else ({}, [])
    notes = (*family.notes, *[late] * outlasts, *doubts)
    return replace(family, **photon, background_hz=plan.background, seed=setup.seed[0], notes=notes)


def _outlasts(brightest: np.ndarray, dark: np.ndarray) -> bool:
    responses = brightest - dark.mean()
    ends = responses[:, -math.ceil(responses.shape[1] / 50) :].mean(axis=1)
    error = math.hypot(ends.std() / math.sqrt(len(ends)), dark.mean(axis=1).std() / math.sqrt(len(dark)))
    return bool(abs(ends.mean()) > LEFT_OVER * np.abs(responses.mean(axis=0)).max() + 4 * error)
