"""The presets of species, against the sources that they name."""

import re

import pytest

from rodcircuit.circuit import Circuit
from rodcircuit.presets.species import SPECIES

CIRCUITS = {each.name: each.circuit() for each in SPECIES}


def photon(circuit, name):
    """Return a voltage as a fraction of the photon's response."""
    return circuit.si(name) / circuit.si("rod.amplitude")


@pytest.mark.parametrize("preset", SPECIES, ids=CIRCUITS)
def test_every_value_says_how_it_is_known(preset):
    assert {"rods", "rod.amplitude", "rod.noise", "rod.thermal_rate", "release.rate"} <= set(preset.values)
    for name, (_, source) in preset.values.items():
        assert re.match(r"(assumed|ours)\b|(measured|second-hand|derived): .*\b(19|20)\d\d\b", source), name


def test_the_derived_values_follow_from_their_sources():
    monkey = photon(CIRCUITS["monkey"], "rod.noise")
    assert monkey == pytest.approx(0.19)
    assert photon(CIRCUITS["mouse"], "rod.noise") == pytest.approx(1.22 * monkey, abs=0.002)
    assert photon(CIRCUITS["rabbit"], "rod.noise") == pytest.approx(2 / (2.3 + 2.8), abs=0.005)
    assert photon(CIRCUITS["mouse"], "release.efold") == pytest.approx(photon(Circuit(), "release.efold"))
    bursts = CIRCUITS["mouse-multivesicular"]
    assert bursts.si("release.rate") / bursts.si("multivesicular.size") == pytest.approx(2)
