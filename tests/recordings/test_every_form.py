"""One known table of strengths, of seeing and of contacts, written in every form, always reads the same."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rodcircuit import Patch
from rodcircuit.protocols import read_seeing
from rodcircuit.recordings import Sweeps, read_strengths

pytestmark = pytest.mark.filterwarnings("error::rodcircuit.errors.RodcircuitWarning")

SEPARATORS_AND_DECIMAL_MARKS = [(",", "."), (";", ","), ("\t", ","), ("\t", "."), ("|", ".")]
TITLES = ["", "Retina of the second mouse\n\n", "# a comment\n"]


@st.composite
def written(draw, folder, columns):
    """Return these columns in any order of rows and columns, as a data frame, a workbook or any kind of text."""
    frame = pd.DataFrame(columns)
    if draw(st.booleans()):
        frame["notes"] = "fine"
    row_order = draw(st.permutations(range(len(frame))))
    column_order = draw(st.permutations(list(frame)))
    frame = frame.iloc[row_order][column_order]
    form = draw(st.sampled_from(["frame", "workbook", "text", "text"]))
    if form == "frame":
        return frame
    if form == "workbook":
        frame.to_excel(folder / "form.xlsx", index=False, startrow=draw(st.integers(0, 2)))
        return folder / "form.xlsx"
    separator, decimal = draw(st.sampled_from(SEPARATORS_AND_DECIMAL_MARKS))
    text = draw(st.sampled_from(TITLES)) + frame.to_csv(
        sep=separator, decimal=decimal, index=False, quoting=draw(st.sampled_from([0, 1])), lineterminator="\n"
    )
    text = text.replace("\n", draw(st.sampled_from(["\n", "\r\n", "\r"])))
    (folder / "form.csv").write_bytes(text.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))))
    return folder / "form.csv"


def column_on_some_scale(data, name, values):
    """Return a column of these values, on a scale that its name states."""
    scales = {"{}": np.array, "log10 {}": np.log10, "ln({})": np.log, "Log2_{}": np.log2}
    form = data.draw(st.sampled_from(list(scales)))
    return {form.format(name): scales[form](values)}


@given(st.data())
def test_each_sweep_gets_its_strength(tmp_path_factory, data):
    strengths = np.array([0.25, 40, 1.5, 1200, 0.25, 7.5, 3, 90, 0.5, 12, 600])
    numbers = np.arange(1, 12)
    name = data.draw(st.sampled_from(["strength", "Intensity", "R*/rod", "photons/µm2", "flash (Rh*)"]))
    labels = data.draw(st.sampled_from([numbers, numbers - 1, [f"sweep{each}" for each in numbers]]))
    columns = {data.draw(st.sampled_from(["sweep", "Sweep #", "trace_id"])): labels} | column_on_some_scale(
        data, name, strengths
    )
    recorded = np.array(data.draw(st.permutations(range(11))))
    sweeps = Sweeps(np.zeros((11, 4)), 1e-3, numbers=tuple(numbers[recorded]))
    table = data.draw(written(tmp_path_factory.getbasetemp(), columns))
    assert read_strengths(table, sweeps) == pytest.approx(strengths[recorded], rel=1e-12)


FLASHES = np.array([12.5, 25, 50, 100.5])
SEEN = np.array([0, 1, 3, 4])
TRIALS = np.array([2, 4, 4, 5])
ANSWERS = np.concatenate([np.arange(total) < yes for yes, total in zip(SEEN, TRIALS, strict=True)])
LAYOUTS = [
    {"seen": SEEN, "trials": TRIALS},
    {"nYes": SEEN, "N": TRIALS, "fraction": SEEN / TRIALS},
    {"yes": SEEN, "no": TRIALS - SEEN},
    {"Seen (%)": 100 * SEEN / TRIALS, "n_trials": TRIALS},
    {"seen": [f"{each:.0%}" for each in SEEN / TRIALS], "presentations": TRIALS},
    {"p(seen)": SEEN / TRIALS, "trials": TRIALS, "observer": "AB"},
    {"seen": ANSWERS},
    {"response": np.where(ANSWERS, "Yes", "No"), "trial": np.arange(15)},
    {"detected": ANSWERS.astype(int), "thisN": np.arange(15), "response time (s)": np.linspace(0.4, 0.9, 15)},
]


@given(st.data())
def test_every_flash_gets_its_answers(tmp_path_factory, data):
    layout = data.draw(st.sampled_from(LAYOUTS))
    has_row_per_trial = len(next(iter(layout.values()))) == len(ANSWERS)
    name = data.draw(st.sampled_from(["flash", "Intensity", "photons at cornea"]))
    columns = column_on_some_scale(data, name, np.repeat(FLASHES, TRIALS) if has_row_per_trial else FLASHES) | layout
    flashes, seen, trials = read_seeing(data.draw(written(tmp_path_factory.getbasetemp(), columns)))
    found = pd.DataFrame({"seen": seen, "trials": 1 if has_row_per_trial else trials}).groupby(flashes).sum()
    assert found.index.to_numpy() == pytest.approx(FLASHES, rel=1e-12)
    assert (found.seen.tolist(), found.trials.tolist()) == (SEEN.tolist(), TRIALS.tolist())


@given(st.data())
def test_every_cell_gets_its_rods(tmp_path_factory, data):
    cells = [9, 9, 9, 10, 10]
    rods = [1, 2, 11, 11, 30]
    counts = {}
    if data.draw(st.booleans()):
        cells += [10, 12]
        rods += [1, 5]
        counts = {data.draw(st.sampled_from(["n_synapses", "count", "contacts"])): [1] * 5 + [0] * 2}
    labels = st.sampled_from([int, "RB{}".format, "cell {}".format, lambda each: str(720575940000000000 + each)])
    columns = {
        data.draw(st.sampled_from(["bipolar", "rod_bipolar_id", "RBC"])): list(map(data.draw(labels), cells)),
        data.draw(st.sampled_from(["rod", "Rod ID", "rod_root_id"])): list(map(data.draw(labels), rods)),
    }
    patch = Patch(contacts=data.draw(written(tmp_path_factory.getbasetemp(), columns | counts)))
    assert [each.tolist() for each in patch.wiring(4)] == [[0, 1, 2], [2, 3]]
