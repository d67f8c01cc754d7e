"""The live page, as a user meets it: the command, and a real browser."""

import http.client
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from rodcircuit import Circuit, error_rates

pytest.importorskip("panel")
sync_api = pytest.importorskip("playwright.sync_api")
expect = sync_api.expect

NAMES = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
BROWSER = next(filter(None, map(shutil.which, NAMES)), None)
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
PATIENCE = 120_000  # milliseconds
MARKUP = "<img src=x onerror=document.title=1><b id=injected>"
OWN = Circuit(4).with_equations("filter3", "dmessenger/dt = (binding - messenger)/tau : 1", tau="150 ms")


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    folder = tmp_path_factory.mktemp("live")
    OWN.save(folder / "own.toml")
    command = [sys.executable, "-m", "rodcircuit", "explore", "own.toml", "--no-browser", "--slider", "rod.tau3"]
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
    with subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.fullmatch(r"The page is at (\S+)\n", server.stdout.readline())[1]
        finally:
            server.send_signal(signal.SIGINT if os.name == "posix" else signal.SIGTERM)
            server.wait(60)
    assert server.returncode == 0 or os.name != "posix"


@pytest.fixture
def page(address):
    if BROWSER is None:
        pytest.skip("there is no Chromium")
    with sync_api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER, args=QUIET)
        page = browser.new_page(viewport={"width": 1300, "height": 900})
        page.set_default_timeout(PATIENCE)
        elsewhere = []

        def refuse(route):
            elsewhere.append(route)
            route.abort()

        page.route(lambda url: not url.startswith(address), refuse)
        page.goto(address)
        expect(page.locator(".rates")).to_contain_text("Threshold synapse", timeout=PATIENCE)
        yield page
        assert [route.request.url for route in elsewhere] == []
        browser.close()


def type_in(page, parameter, text):
    box = page.locator(f".{parameter.replace('.', '-')} input")
    box.fill(text)
    box.press("Enter")


def downloaded(page):
    with page.expect_download() as download:
        page.get_by_text("Download the circuit").click()
    return Circuit.load(download.value.path())


def test_a_slider_changes_the_answer_which_sharpens_to_that_of_error_rates(page):
    page.locator(".rods .noUi-base").click(position={"x": 150, "y": 3})
    expect(page.locator(".rods input")).not_to_have_value("4", timeout=PATIENCE)
    rods = int(page.locator(".rods input").input_value())
    assert rods > 10
    expect(page.locator(".rates")).to_contain_text("saturated in darkness", timeout=PATIENCE)
    type_in(page, "rods", "")
    expect(page.locator(".message")).to_contain_text("rods", timeout=PATIENCE)
    type_in(page, "rods", str(rods))
    expect(page.locator(".message")).not_to_contain_text("rods", timeout=PATIENCE)
    expect(page.locator(".rates")).not_to_contain_text("Sharpening", timeout=PATIENCE)

    circuit = OWN.with_values({"rods": rods})
    cell = page.locator(".rates tr").nth(2).locator("td").nth(1).inner_text()
    _, low, high = map(float, re.findall(r"[\d.]+", cell))
    expected = error_rates(circuit, seed=2)
    assert low < expected["fp_high"] and expected["fp_low"] < high
    expect(page.locator(".answers")).to_have_css("opacity", "1")
    assert page.locator("img").evaluate("image => image.naturalWidth") > 900
    assert downloaded(page) == circuit


def test_a_refused_value_shows_its_message_as_text(page):
    type_in(page, "rod.tau3", "-5 ms")
    expect(page.locator(".message")).to_contain_text("rod.tau3 is -5 ms", timeout=PATIENCE)
    type_in(page, "rod.tau3", MARKUP)
    expect(page.locator(".message")).to_contain_text("<img src=x", timeout=PATIENCE)
    assert page.locator("#injected").count() == 0 and page.title() == "rodcircuit"
    assert downloaded(page) == OWN


def test_a_users_own_constant_gets_a_slider(page):
    page.locator("select").select_option("own.tau")
    type_in(page, "own.tau", "1 volt")
    expect(page.locator(".message")).to_contain_text("own.tau", timeout=PATIENCE)
    type_in(page, "own.tau", "75 ms")
    expect(page.locator(".message")).not_to_contain_text("own.tau", timeout=PATIENCE)
    assert downloaded(page) == OWN.with_values({"own.tau": "75 ms"})


@pytest.mark.parametrize(
    ("path", "headers", "status"),
    [
        ("/", {}, 200),
        ("/", {"Host": "example.invalid"}, 403),
        ("/autoload.js", {"Origin": "http://example.invalid"}, 403),
        ("/ws", {"Origin": "http://127.0.0.1:1", "Upgrade": "websocket", "Connection": "Upgrade"}, 403),
    ],
)
def test_other_origins_are_refused(address, path, headers, status):
    assert urlsplit(address).hostname == "127.0.0.1"
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=60)
    connection.request("GET", path, headers=headers)
    assert connection.getresponse().status == status
    connection.close()
