"""A picture on a patch: reading it, laying it on the rods, and a fair comparison of the two synapses."""

import json
import struct
import zlib

import numpy as np
import pytest
from brian2 import Hz
from PIL import Image
from scipy import stats

from rodcircuit import InputError, Light, load, preset, scene, simulate
from rodcircuit.cli import main
from rodcircuit.measurements.scene.analysis import correlation_of, less_darkness, reports_of
from rodcircuit.measurements.scene.pictures import brightness_of

CHANCE = 1e-4
Z = stats.t.isf(CHANCE / 2, 15)
GREYS = np.array([[0, 51, 102], [153, 204, 255]], np.uint8)
TOP_LEFT = np.array([[1, 0], [0, 0]])


@pytest.fixture(scope="module")
def result():
    return scene(TOP_LEFT, rods=2000, seed=1)


def test_photons_fall_where_the_picture_is_white_and_as_often_as_the_flux_says(result):
    x, y = result.photon_positions.T
    assert (x <= 0).all() and (y >= 0).all()
    mean = 0.1 * 3 * result.width * result.height / 4  # a rod has one unit of area
    assert abs(len(x) - mean) < Z * np.sqrt(mean)
    assert result.width == pytest.approx(np.sqrt(2 * 2000 / np.pi), rel=0.01)  # the square within the round patch


def test_the_photons_correlation_is_that_of_poisson_counts(result):
    """A cell's 30 rods catch a Poisson number, whose variance is its mean."""
    counts = 30 * 0.1 * 3 * result.cell_brightness
    wanted = np.sqrt(counts.var() / (counts.var() + counts.mean()))
    assert abs(result.photon_correlation - wanted) < Z * result.photon_correlation.error


def test_the_threshold_follows_the_picture_better_than_the_linear_synapse_and_less_well_than_the_photons(result):
    assert 0 < result.linear_correlation.low < result.linear_correlation.high < result.threshold_correlation.low
    assert result.threshold_correlation.high < result.photon_correlation.low
    assert result.notes == ()


@pytest.mark.slow
def test_without_noise_the_linear_synapse_loses_next_to_nothing():
    """So it is the noise that holds it back, and not the way in which it is read."""
    quiet = preset("van-rossum-smith-1998-fitted").with_noise(rod=False, vesicles=False)
    found = scene(TOP_LEFT, rods=2000, circuit=quiet, seed=1)
    assert abs(found.linear_correlation - found.photon_correlation) < Z * found.photon_correlation.error


@pytest.mark.parametrize("engine", ["compiled", pytest.param("brian2", marks=pytest.mark.slow)], indirect=True)
def test_one_seed_gives_both_synapses_the_same_photons_and_rod_noise(engine):
    patch = preset("van-rossum-smith-1998-fitted").with_values({"rods": 60, "patch": "on"})
    light = Light(np.linspace(0, 5, 60) * Hz)
    linear, threshold = (
        simulate(patch.with_values({"synapse": each}), light, "0.5 s", record="rod", engine=engine, seed=1)
        for each in ("linear", "threshold")
    )
    assert len(linear.photon_rods) and (linear["rod"] == threshold["rod"]).all()


def test_the_readout_finds_the_best_weights_and_fits_no_noise():
    rng = np.random.default_rng(1)
    brightness = rng.random(400)
    course = -np.linspace(0, 1, 20)
    noise = rng.standard_normal((16, 400, 20))
    found = correlation_of(reports_of(noise + np.outer(brightness, course), brightness), brightness)
    signal = brightness.var() * course @ course  # of the matched filter, over its noise
    assert abs(found - np.sqrt(signal / (signal + 1))) < Z * found.error
    of_noise = correlation_of(reports_of(noise[:, :30], brightness[:30]), brightness[:30])
    assert abs(of_noise) < Z * np.sqrt(2 / (16 * 29))  # each pair of trials enters twice


def test_a_cell_with_more_rods_does_not_look_brighter_in_darkness():
    convergence = np.array([29, 30, 30, 31])
    assert not less_darkness(np.ones((4, 4, 6)) * convergence[:, None], 2, convergence).any()


def test_it_is_saved_and_loaded(result, tmp_path):
    result.save(tmp_path)
    copy = load(tmp_path)
    assert copy.to_dict() == result.to_dict() and (copy.threshold_report == result.threshold_report).all()
    assert len(copy.plot().images) == 4 and (tmp_path / "figure.png").exists()


def test_darkness_gives_notes_and_still_a_figure():
    found = scene(TOP_LEFT, flux="1e-6 Hz", exposure="0.1 s", rods=1200, trials=4, seed=1)
    assert found.photon_correlation == 0 and len(found.notes) == 2 and found.plot().has_data()


@pytest.mark.parametrize("mode", ["L", "P", "RGB", "RGBA", "LA", "16-bit"])
@pytest.mark.parametrize("suffix", ["png", "tiff"])
def test_every_kind_of_picture_gives_the_same_greys(mode, suffix, tmp_path):
    image = Image.fromarray(GREYS.astype(np.uint16) * 257) if mode == "16-bit" else Image.fromarray(GREYS).convert(mode)
    image.save(tmp_path / f"picture.{suffix}")
    np.testing.assert_allclose(brightness_of(tmp_path / f"picture.{suffix}"), GREYS / 255, atol=1e-6)


def test_what_is_transparent_is_dark(tmp_path):
    path = tmp_path / "picture.png"
    Image.fromarray(np.dstack([np.full_like(GREYS, 255), GREYS])).save(path)
    np.testing.assert_allclose(brightness_of(path), GREYS / 255, atol=1e-6)
    wanted = np.where(GREYS == 255, 0, GREYS / 255)
    Image.fromarray(GREYS).convert("P").save(path, transparency=255)
    np.testing.assert_allclose(brightness_of(path), wanted, atol=1e-6)
    Image.fromarray(GREYS.astype(np.uint16) * 257).save(path, transparency=65535)
    np.testing.assert_allclose(brightness_of(path), wanted, atol=1e-6)


def test_a_photograph_is_turned_upright(tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6  # to be turned clockwise
    Image.fromarray(GREYS).save(tmp_path / "picture.png", exif=exif)
    np.testing.assert_allclose(brightness_of(tmp_path / "picture.png"), np.rot90(GREYS, -1) / 255, atol=1e-6)


def header_only(side):
    """A PNG file that declares its size and holds no pixels."""
    chunks = [b"IHDR" + struct.pack(">IIBBBBB", side, side, 8, 0, 0, 0, 0), b"IDAT"]
    framed = [struct.pack(">I", len(each) - 4) + each + struct.pack(">I", zlib.crc32(each)) for each in chunks]
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not a picture"),
        (b"time,current\n0,1\n", "not a picture"),
        (header_only(100), "damaged or cut short"),
        (header_only(10_000), "10,000 by 10,000 pixels"),
        (header_only(100_000), "too large"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_bad_file_is_refused(content, message, tmp_path):
    (tmp_path / "picture.png").write_bytes(content)
    with pytest.raises(InputError, match=message):
        scene(tmp_path / "picture.png")


@pytest.mark.parametrize(
    ("picture", "options", "message"),
    [
        ("no such picture.png", {}, "cannot read"),
        (GREYS, {}, "white is 1"),
        (np.ones((2, 2, 3)), {}, "shape"),
        (Image.new("F", (2, 2)), {}, "32-bit"),
        (np.ones((2, 2)), {}, "same brightness"),
        (TOP_LEFT, {"rods": 100}, "Give more rods"),
        (TOP_LEFT, {"flux": 0.1}, "no unit"),
        (TOP_LEFT, {"circuit": preset("schein-ahmad-2005-counter")}, "would not differ"),
    ],
)
def test_bad_input_is_refused(picture, options, message):
    with pytest.raises(InputError, match=message):
        scene(picture, **{"rods": 2000} | options)


def test_the_command_prints_the_numbers_and_draws_without_replacing_the_picture(result, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(255 * TOP_LEFT.astype(np.uint8)).save("scene.png")
    assert main(["scene", "scene.png", "--flux", "0.1Hz", "--rods", "2000", "--seed", "1", "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == result.to_dict() | {"plot": "scene-2.png"}
    assert (tmp_path / "scene-2.png").exists()
    assert main(["scene", "scene.png", "--plot", "scene.png", "--overwrite"]) == 2
    assert "would replace the picture" in capsys.readouterr().err
