"""The notebooks read well as they are saved, and run without an error or a warning."""

import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def outputs(notebook):
    return [output for cell in notebook.cells if cell.cell_type == "code" for output in cell.outputs]


def figure_count(notebook):
    return sum("image/png" in output.get("data", {}) for output in outputs(notebook))


def errors_and_warnings(notebook):
    return [output for output in outputs(notebook) if output.output_type == "error" or output.get("name") == "stderr"]


@each_notebook
def test_a_notebook_reads_without_running(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1))
    assert figure_count(notebook) > 0
    assert errors_and_warnings(notebook) == []
    assert not re.search(r"[\s\"'(]/(home|Users|tmp|work|root)/", path.read_text(encoding="utf-8"))


@each_notebook
def test_a_notebook_runs_quietly_and_draws_its_figures(path, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)  # it would keep the kernel from showing figures
    notebook = nbformat.read(path, as_version=4)
    saved_figures = figure_count(notebook)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    assert errors_and_warnings(notebook) == []
    assert figure_count(notebook) == saved_figures
