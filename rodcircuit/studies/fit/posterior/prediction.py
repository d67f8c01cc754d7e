"""A measurement over the circuits that fit: the result of `predict`."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ....caught import Caught, catch_into, routing
from ....circuit import Circuit
from ....errors import InputError, unknown
from ....measuring import Measurement
from ....measuring.calls import Call
from ....measuring.fingerprint import fingerprint, state_of
from ....measuring.outcome import Outcome, are_alike
from ....results import Estimate, Number, Numbers
from ....results.report import Report, Rows
from ....results.saving import save_table
from ....results.stored import FILE
from ....scheduler import Procedure, Session
from ....shared_arguments import with_shared_arguments
from ...sweep.method import Method

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PREDICTION = 4  # the seed word that sets a prediction's noise apart
MOST_NOTES = 4  # of the single circuits, that are passed on


@dataclass(frozen=True, eq=False, repr=False)
class Prediction(Report):
    """What the circuits that fit give for one measurement.

    Each number is their median, with the interval that holds 95% of them. That includes the simulation's noise, so a
    longer measurement can narrow it. `prediction["fp_per_s"]` gives an `Estimate`, and a curve gives a data frame.

    Attributes
    ----------
    numbers : dict
        The fields of each number and curve, by name. Indexing the prediction is the easier way to read one.
    main : list of str
        The names of the measurement's main numbers.
    draws : pandas.DataFrame
        A row for each circuit, and a column for each single number.
    measurement : str
        The name of the function that was measured.
    notes : tuple of str
        Which circuits gave no value, and what was most often noted of the single circuits.
    seed : int
        The seed that repeats the prediction.
    """

    numbers: dict[str, Any]  # each Number's fields
    main: Sequence[str]
    draws: pd.DataFrame
    measurement: str
    notes: tuple[str, ...]
    seed: int

    FILES = ("prediction.csv", "draws.csv", "summary.txt", "prediction.png", FILE)

    def __getitem__(self, name: str) -> Estimate | pd.DataFrame:
        numbers = self._numbers()
        if name not in numbers:
            raise unknown("result", name, numbers)
        number = numbers[name]
        if not number.along:
            return Estimate(number.value, number.low, number.high)
        coordinates = [
            numbers[each].value if each in numbers else range(size)
            for each, size in zip(number.along, np.shape(number.value), strict=True)
        ]
        index = pd.MultiIndex.from_product(coordinates, names=number.along)
        columns = {"value": number.value, "low": number.low, "high": number.high}
        frame = pd.DataFrame({key: np.ravel(each) for key, each in columns.items() if each is not None}, index)
        return frame.set_axis(index.get_level_values(0)) if len(coordinates) == 1 else frame

    @with_shared_arguments
    def plot(self, ax: "Axes | None" = None, *, number: str | None = None, **look: Any) -> "Axes":
        """Draw one number's distribution over the circuits, or one curve within its band.

        Parameters
        ----------
        number : str, optional
            The name of the number or the curve. By default it is the measurement's main result.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        from .plots import plot_prediction  # late, since Matplotlib is slow to load

        return plot_prediction(self, number or [*self.main, *self.numbers][0], ax, look)

    def _numbers(self) -> Numbers:
        return {name: Number(**fields) for name, fields in self.numbers.items()}

    def _tables(self) -> list[Rows]:
        rows = []
        for name, number in self._numbers().items():
            if not number.along:
                estimate = Estimate(number.value, number.low, number.high)
                rows.append([name, f"{estimate:.4g} {number.unit}", estimate.interval_text, number.meaning])
        return [(("result", "median", "95% interval", ""), rows)]

    def _caption(self) -> str:
        return f"{self.measurement} of {len(self.draws)} circuits that fit, seed {self.seed}"

    def _write_file(self, path: Path) -> None:
        if path.name == "draws.csv":
            save_table(self.draws, path)
        else:
            super()._write_file(path)


def predicted(circuits: list[Circuit], measurement: Measurement, seed: int, where: dict[str, Any]) -> Prediction:
    """Measure each circuit on its own seed, and return the medians and the intervals over them."""
    method = Method.of(measurement, None, None)
    work = method.plan(circuits[0]).work

    def row(circuit: Circuit, seed_words: tuple[int, ...]) -> Procedure[dict[str, Any]]:
        caught: list[Caught] = []
        catch_into(caught)
        outcome = yield from method.measure(circuit, seed_words)
        outcome.notes += [each.text for each in caught]
        return outcome.plain()

    def compute(session: Session) -> Prediction:
        procedures = (row(each, (session.seed, PREDICTION, k)) for k, each in enumerate(circuits))
        data_digest = partial(state_of, circuits[0], measurement)
        with routing():
            rows = session.attempt(procedures, [work] * len(circuits), "circuits", data_digest)
        errors = [each for each in rows if isinstance(each, Exception)]
        unforeseen = [each for each in errors if not isinstance(each, InputError)]
        if unforeseen or len(errors) == len(rows):
            raise (unforeseen or errors)[0]
        outcomes = [Outcome.from_plain(each) for each in rows if not isinstance(each, Exception)]
        notes = [f"{len(errors)} of {len(rows)} circuits are left out: {errors[0]}"] if errors else []
        return _summary_of(outcomes, measurement.name, notes, session.seed)

    settings = {"circuits": fingerprint(circuits), "measurement": fingerprint(measurement)}
    call = Call(None, circuits[0], {"measurement": measurement}, seed, where)
    return call.run("prediction", settings, Prediction, compute)


def _summary_of(outcomes: list[Outcome], measurement: str, notes: list[str], seed: int) -> Prediction:
    """Return the prediction from each circuit's outcome. Its own notes are added to `notes`."""
    numbers = {}
    draws = {}
    unlike = []
    for name, first in outcomes[0].numbers.items():
        if not are_alike(name, outcomes):
            unlike.append(name)
        elif first.along == (name,):
            numbers[name] = first
        else:
            each_circuit = [outcome.numbers[name] for outcome in outcomes]
            numbers[name] = _quantiles(each_circuit)
            if not first.along:
                draws[name] = np.array([each.value_or_zero for each in each_circuit])
    for name, values in draws.items():
        missing = int(np.isnan(values).sum())
        if 0 < missing < len(values):
            notes.append(f"{name} has no value in {missing} of {len(values)} circuits, and is that of the others.")
    if unlike:
        notes.append(f"These differ in length between circuits, and are left out: {', '.join(unlike)}.")
    notes += _commonest_notes(outcomes)
    return Prediction(
        numbers={name: number._asdict() for name, number in numbers.items()},
        main=[name for name in outcomes[0].main if name in numbers],
        draws=pd.DataFrame(draws, range(len(outcomes))),
        measurement=measurement,
        notes=tuple(notes),
        seed=seed,
    )


def _commonest_notes(outcomes: list[Outcome]) -> list[str]:
    """Return the notes that most circuits have, each with its count."""
    notes = pd.Series([note for outcome in outcomes for note in dict.fromkeys(outcome.notes)], dtype=object)
    counts = notes.value_counts().head(MOST_NOTES)
    return [f"In {count} of {len(outcomes)} circuits: {note}" for note, count in counts.items()]


def _quantiles(each_circuit: list[Number]) -> Number:
    """Return the median and the interval. Where nothing was counted, a rate lies between 0 and its upper bound."""
    first = each_circuit[0]
    if first.along:
        least = most = np.array([each.value for each in each_circuit], float)
    else:
        least = np.array([each.value_or_zero for each in each_circuit])
        bounds = np.array([each.high if np.isnan(each.value) else each.value for each in each_circuit], float)
        most = np.where(np.isnan(least), np.nan, bounds)
    return first._replace(value=_quantile(least, 0.5), low=_quantile(least, 0.025), high=_quantile(most, 0.975))


def _quantile(values: np.ndarray, fraction: float) -> Any:
    """Return a quantile over the first axis, such that a further draw lies below it with just that chance."""
    is_unknown = np.isnan(values).all(axis=0)
    with np.errstate(invalid="ignore"):
        found = np.nanquantile(np.where(is_unknown, 0, values), fraction, axis=0, method="weibull")
    return np.where(is_unknown, np.nan, found)[()]
