"""All that is public has a NumPy docstring that matches its signature, and whose examples run."""

import doctest
import inspect
import re
from collections import Counter
from functools import cached_property
from pathlib import Path

import pytest
from numpydoc.docscrape import NumpyDocString

import rodcircuit
from rodcircuit.shared_arguments import with_shared_arguments


def public_modules():
    for package in (rodcircuit, *(getattr(rodcircuit, name) for name in rodcircuit._SUBPACKAGES)):
        yield package
        yield from (each for name in package.__all__ if inspect.ismodule(each := getattr(package, name)))


def members_of(kind):
    """Yield the public methods and properties that a class has from the package, as functions."""
    for name in dir(kind):
        member = inspect.getattr_static(kind, name)
        if isinstance(member, property):
            member = member.fget
        elif isinstance(member, cached_property):
            member = member.func
        elif isinstance(member, classmethod | staticmethod):
            member = member.__func__
        if not name.startswith("_") and inspect.isfunction(member) and member.__module__.startswith("rodcircuit"):
            yield member


def public_things():
    """Return each public function, class and method, by its module and its name."""
    found = []
    for module in public_modules():
        for name in module.__all__:
            thing = getattr(module, name)
            if inspect.isclass(thing):
                found += [thing, *members_of(thing)]
            elif inspect.isfunction(thing):
                found.append(thing)
    return {f"{each.__module__}.{each.__qualname__}": each for each in found}


PUBLIC = public_things()
WITH_EXAMPLES = {name: each for name, each in PUBLIC.items() if ">>>" in (each.__doc__ or "")}


def arguments_of(thing):
    try:
        arguments = inspect.signature(thing).parameters.values()
    except ValueError:  # an exception, which takes what Python's own do
        return []
    return [each for each in arguments if each.name not in ("self", "cls") and not each.name.startswith("_")]


def names_in(entries):
    return {name.strip(" *") for entry in entries for name in entry.name.split(",")}


@pytest.mark.parametrize("thing", PUBLIC.values(), ids=PUBLIC)
def test_the_docstring_matches_the_signature(thing):
    text = inspect.cleandoc(thing.__doc__ or "") if inspect.isclass(thing) else inspect.getdoc(thing)
    assert text, "it has no docstring"
    docstring = NumpyDocString(text)
    arguments = {each.name for each in arguments_of(thing)}
    described = names_in(docstring["Parameters"])
    if inspect.isclass(thing):  # users read a result's attributes, and never call its class
        described |= names_in(docstring["Attributes"]) & arguments
    elif arguments and inspect.signature(thing).return_annotation not in (None, "None"):
        assert docstring["Returns"] or docstring["Yields"], "it does not say what it returns"
    assert described == arguments
    assert [each.name for each in docstring["Parameters"] if not each.type and not each.name.startswith("*")] == []


@pytest.mark.parametrize("thing", PUBLIC.values(), ids=PUBLIC)
def test_the_signature_names_its_types(thing):
    annotations = {each.name: each.annotation for each in arguments_of(thing) if each.kind is not each.VAR_KEYWORD}
    if inspect.isfunction(thing):
        annotations["return"] = inspect.signature(thing).return_annotation
    assert [name for name, each in annotations.items() if str(each) in ("Any", "typing.Any")] == []


@pytest.mark.parametrize("thing", WITH_EXAMPLES.values(), ids=WITH_EXAMPLES)
def test_the_examples_run(thing, tmp_path, monkeypatch):
    """An example may use, without importing it, any name of the package and of the module that defines it."""
    monkeypatch.chdir(tmp_path)
    names = {name: getattr(rodcircuit, name) for name in rodcircuit.__all__} | vars(inspect.getmodule(thing))
    examples = doctest.DocTestParser().get_doctest(inspect.getdoc(thing), names, thing.__qualname__, None, 0)
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(examples).failed == 0


def test_shared_arguments_are_added_unless_a_function_describes_them():
    @with_shared_arguments
    def measure(circuit, seed=None, jobs=None):
        """Measure it.

        Parameters
        ----------
        circuit : Circuit
        seed : int
            Its own words.

        Returns
        -------
        float
        """

    docstring = NumpyDocString(measure.__doc__)
    assert [each.name for each in docstring["Parameters"]] == ["circuit", "seed", "jobs"]
    assert (docstring["Parameters"][1].desc, len(docstring["Returns"])) == (["Its own words."], 1)


def test_no_two_classes_share_a_name():
    sources = (path.read_text(encoding="utf-8") for path in Path(rodcircuit.__file__).parent.rglob("*.py"))
    counts = Counter(name for source in sources for name in re.findall(r"^class (\w+)", source, re.MULTILINE))
    assert [name for name, count in counts.items() if count > 1] == []
