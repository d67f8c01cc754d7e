"""A part's docstring lists the parameters that the part declares."""

from numpydoc.docscrape import NumpyDocString

from rodcircuit import Aii, Part, parameter


def entries(kind):
    return {each.name: (each.type, " ".join(each.desc)) for each in NumpyDocString(kind.__doc__)["Parameters"]}


def test_each_parameter_has_its_type_default_meaning_limits_and_source():
    class Mine(Part):
        """A tip tires.

        Examples
        --------
        None.
        """

        tau = parameter("20 ms", "time to tire", "a guess", 1, 1000)
        sites = parameter(3, "release sites", low=1, kind="whole", each_rod=False)
        noisy = parameter(False)
        rate = parameter(None, "release.rate when tired", unit="Hz", each_rod=False)

    assert entries(Mine) == {
        "tau": (
            'quantity in ms, or one for each rod, default "20 ms"',
            "Time to tire. From 1 ms to 1,000 ms. Source: a guess.",
        ),
        "sites": ("int, default 3", "Release sites. At least 1."),
        "noisy": ("bool, default False", ""),
        "rate": ("quantity in Hz, optional", "release.rate when tired."),
    }
    docstring = NumpyDocString(Mine.__doc__)
    assert (docstring["Summary"], docstring["Examples"]) == (["A tip tires."], ["None."])


def test_a_subclass_with_no_docstring_lists_what_it_inherits_too():
    class Mine(Aii):
        extra = parameter(1.0)

    assert list(entries(Mine)) == [*Aii.parameters(), "extra"]


def test_a_part_that_lists_its_parameters_itself_keeps_its_own_words():
    class Mine(Part):
        """A tip tires.

        Parameters
        ----------
        tau : time
            My words.
        """

        tau = parameter("20 ms", "time to tire")

    assert entries(Mine) == {"tau": ("time", "My words.")}
