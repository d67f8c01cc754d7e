"""How long the live page takes to answer a move, as a browser sees it. Run it on an idle machine.

python benchmarks/live_page.py [SCREENSHOT.png]
"""

import shutil
import signal
import statistics
import subprocess
import sys
import time

from playwright.sync_api import Page, expect, sync_playwright

MOVES = {
    "rods": ["5", "50", "100", "25"],
    "rod-noise": ["0.1 mV", "0.3 mV", "0.19 mV"],
    "release-rate": ["30 Hz", "500 Hz", "100 Hz"],
    "release-order": ["4", "70", "inf", "1"],
    "cascade-gain": ["2", "5", "3"],
}
PATIENCE = 120_000  # milliseconds
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


def seconds_to_answer(page: Page, slider: str, value: str) -> float:
    """Type a value while the last answer is still being sharpened, and wait for the new rough one."""
    expect(page.locator(".rates")).not_to_contain_text("From 64 s", timeout=PATIENCE)
    box = page.locator(f".{slider} input")
    box.fill(value)
    started = time.perf_counter()
    box.press("Enter")
    while "From 64 s" not in page.locator(".rates b").inner_text():
        time.sleep(0.01)
    return time.perf_counter() - started


def measure(address: str) -> None:
    """Move each slider of the page at this address, and print how long the answers take."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page = browser.new_page(viewport={"width": 1310, "height": 790})
        page.goto(address)
        expect(page.locator(".rates")).to_contain_text("From", timeout=PATIENCE)
        times = [seconds_to_answer(page, slider, value) for slider, values in MOVES.items() for value in values]
        print(f"A first answer takes {statistics.median(times):.2f} s ({min(times):.2f} to {max(times):.2f}).")
        started = time.perf_counter()
        expect(page.locator(".rates")).not_to_contain_text("Sharpening", timeout=PATIENCE)
        print(f"The last one follows {time.perf_counter() - started:.0f} s later.")
        if len(sys.argv) > 1:
            page.screenshot(path=sys.argv[1])


if __name__ == "__main__":
    command = [sys.executable, "-m", "rodcircuit", "explore", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            measure(server.stdout.readline().split()[-1])
        finally:
            server.send_signal(signal.SIGINT)
