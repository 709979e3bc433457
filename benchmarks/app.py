"""The app in Chromium, from choosing a file or typing to seeing the result, beside the commands."""

import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from harness import TENSION, arguments
from playwright.sync_api import Page, sync_playwright

from harmonic_tension.system.downloads import HAYDN_QUARTETS, MOZART_QUARTETS

MOVEMENTS = 21  # at even steps from the smallest file to the largest
PHRASE = "C Am Dm7 G7 Em A7 Dm/F G7 "
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
# The seconds from `act` until the element has changed and the screen has been drawn.
TIMED = """async ([id, act]) => {
  const started = performance.now();
  await new Promise((changed) => {
    new MutationObserver(changed).observe(document.getElementById(id), { childList: true });
    if (act.text) {
      document.getElementById("typed").value = act.text;
      document.getElementById("typed").dispatchEvent(new Event("input"));
    } else {
      dispatchEvent(new KeyboardEvent(act.type, { code: act.code }));
    }
  });
  await new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)));
  return (performance.now() - started) / 1000;
}"""


def piece_seconds(page: Page, address: str, file: Path) -> tuple[float, float]:
    """Until the page can be played, with at least its opening engraved, and until all of it is."""
    page.goto(address)
    time.sleep(1.5)  # as a person takes, in which the next worker starts
    started = time.perf_counter()
    page.set_input_files("#file", file)
    page.wait_for_function("() => frames[0]?.document.getElementById('readout')?.textContent")
    playable = time.perf_counter() - started
    page.wait_for_selector('[data-suffix=".html"][href]')
    page.evaluate("() => new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)))")
    whole = time.perf_counter() - started
    page.wait_for_selector('[data-suffix=".lab"][href]')
    return playable, whole


def command_seconds(model: str, *words: object) -> float:
    started = time.perf_counter()
    subprocess.run([TENSION, *map(str, words), "--model", model], check=True, capture_output=True)
    return time.perf_counter() - started


def show(name: str, seconds: Sequence[float]) -> None:
    median, ninth_decile, most = np.percentile(seconds, [50, 90, 100])
    print(f"{name:<44}{median:8.3f}{ninth_decile:8.3f}{most:8.3f}", flush=True)


def measure(page: Page, address: str, files: list[Path], scratch: Path) -> None:
    print(f"{'seconds':<44}{'median':>8}{'90%':>8}{'most':>8}")
    in_app = []
    by_command = []
    for file in files:
        in_app.append(piece_seconds(page, address, file))
        by_command.append(command_seconds("theorist", "report", file, "-o", scratch / "page.html"))
    playable, whole = zip(*in_app, strict=True)
    show("A movement, engraved and playable", playable)
    show("  engraved to its end", whole)
    show("  `tension report`, to a file", by_command)

    page.click('[href="#chords"]')
    for phrases in (1, 4, 8, 16):
        texts = [PHRASE * phrases + last for last in ("C", "Am", "F", "E7") * 5]
        seconds = [page.evaluate(TIMED, ["chords-curve", {"text": text}]) for text in texts]
        show(f"{len(texts[0].split())} typed chords, on the screen", seconds)
        command = [
            command_seconds("listener", "chords", text, "--explain", "--analysis") for text in texts[:4]
        ]
        show("  `tension chords`", command)

    page.click('[href="#live"]')
    seconds = []
    for letter in np.random.default_rng(0).choice(list("ZXCVBNMQWERTYUI"), 600):
        for kind in ("keydown", "keyup"):
            seconds.append(page.evaluate(TIMED, ["live-curve", {"type": kind, "code": f"Key{letter}"}]))
    show("A live key, after 500 notes", seconds[1000:])


def main() -> None:
    options = arguments(__doc__)
    movements = HAYDN_QUARTETS.fetch(options.data_root) + MOZART_QUARTETS.fetch(options.data_root)
    movements.sort(key=lambda path: path.stat().st_size)
    files = [movements[place] for place in np.linspace(0, len(movements) - 1, MOVEMENTS).astype(int)]
    server = subprocess.Popen(
        [TENSION, "app", "--port", "0", "--no-browser"], stdout=subprocess.PIPE, text=True
    )
    try:
        address = re.search(r"http\S+", server.stdout.readline())[0]
        with sync_playwright() as playwright, tempfile.TemporaryDirectory() as scratch:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
            measure(browser.new_page(), address, files, Path(scratch))
    finally:
        server.terminate()


if __name__ == "__main__":
    main()
