"""The manual: its examples run quietly, its commands parse, its links lead somewhere, and the site adds the rest."""

import importlib
import re
import shlex
import shutil
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import rodcircuit
from rodcircuit import Circuit
from rodcircuit.circuit.names import BUILT_IN, PARAMETERS
from rodcircuit.cli import COMMANDS, _parser
from rodcircuit.presets import PRESETS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    """Return the text of each of a page's code blocks in this language."""
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_examples_run_without_a_warning(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "networks", tmp_path / "networks")
    monkeypatch.chdir(tmp_path)
    namespace = {}
    with warnings.catch_warnings(record=True) as caught:
        for block in blocks(page, "python"):
            exec(compile(block, page.name, "exec"), namespace)
            plt.close("all")
    assert [str(warning.message) for warning in caught] == []
    assert any("rodcircuit" in str(getattr(each, "__module__", each)) for each in namespace.values())


@each_page
def test_commands_parse(page):
    for block in blocks(page, "(?:sh|bash)"):
        with_lines_joined = block.replace("\\\n", " ")
        for line in re.findall(r"^rodcircuit (.*)", with_lines_joined, re.M):
            command = line.partition(" > ")[0]
            assert _parser().parse_args(shlex.split(command, comments=True)).run


@each_page
def test_circuit_files_load(page):
    for block in blocks(page, "toml"):
        assert Circuit.from_toml(block) != Circuit()


@each_page
def test_linked_files_exist(page):
    for link in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / link).exists(), link


@pytest.fixture
def site(monkeypatch):
    """The site's extension. The build itself, which checks every anchor and docstring, is in .ci/run."""
    monkeypatch.syspath_prepend(ROOT / "docs")
    return importlib.import_module("_site")


def test_the_site_has_each_part_with_its_parameters_and_its_own_equations(site):
    text = site.parts.section()
    parts = {each.partition("\n")[0]: each for each in text.split("\n### ")[1:]}
    assert parts.keys() == BUILT_IN.keys()
    assert all(f"| `{name}` |" in text for name in PARAMETERS)
    assert "| `release.rate` | 100 Hz |" in parts["release"]
    assert "cgmp = clip(1 - gain * messenger, 0, inf)" in parts["cascade"]
    assert "coupling * gain * messenger" in parts["feedback"]  # another part's equation, which it changes
    assert "binding =" not in parts["feedback"]
    assert "filled = clip(" in parts["ribbon"]  # at a release event
    assert "# ganglion" in parts["ganglion"] and "# aii" not in parts["ganglion"]  # it needs that part before it


def test_the_site_has_every_preset_command_and_public_name(site):
    presets = site.presets.section()
    commands = site.commands.section()
    pages = site.api.pages()
    assert all(f"### {name}\n" in presets for name in PRESETS)
    assert all(f"usage: rodcircuit {name} " in commands for name in COMMANDS)
    for module in (rodcircuit, rodcircuit.quantal, rodcircuit.theory.rao_1994):
        assert set(re.findall(r"auto(?!module)\w+:: (\w+)", pages[f"{module.__name__}.rst"])) == set(module.__all__)


def test_links_follow_a_notebook_to_the_site(site):
    text = site.links.relinked(ROOT / "notebooks" / "6-brian2.ipynb", ROOT / "docs" / "built")
    assert "](../brian2.md)" in text and "](../../networks/extended.py)" in text


PAGE_WITH_A_PICTURE = """
```python
import matplotlib.pyplot as plt
plt.plot([0, 1])
```

<!-- picture: A line. -->
"""


@pytest.fixture
def pictures(site, tmp_path, monkeypatch):
    """The module that draws the pictures, writing to a scratch folder."""
    monkeypatch.setattr(site.pictures, "DOCS", tmp_path)
    monkeypatch.setattr(site.pictures, "FOLDER", tmp_path / "pictures")
    return site.pictures


def test_a_picture_follows_its_example(pictures):
    text = pictures.with_picture("page", PAGE_WITH_A_PICTURE)
    (first,) = pictures.FOLDER.iterdir()
    assert f"pictures/{first.name}" in text and "A line." in text

    pictures.with_picture("page", PAGE_WITH_A_PICTURE.replace("[0, 1]", "[1, 0]"))
    (second,) = pictures.FOLDER.iterdir()
    assert second != first


def test_an_example_that_draws_nothing_cannot_have_a_picture(pictures):
    with pytest.raises(ValueError, match="draws 0 figures"):
        pictures.with_picture("page", PAGE_WITH_A_PICTURE.replace("plt.plot", "sum"))


def test_the_citation_has_this_version():
    assert f"\nversion: {rodcircuit.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
