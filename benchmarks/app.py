"""Time the app's sliders in Chromium. Exits with 1 if a median is over the target.

A redraw lasts from the slider's input event until the frame after both R0 and the curves have
been replaced. Moves come at uneven pauses, so that some meet the slower work of the one before.
"""

import random
import shutil
import signal
import statistics
import subprocess
import sys

from playwright.sync_api import sync_playwright

MOST_MS = 200
MOVES = 20
SLIDERS = [
    ("dengue", "", "m"),
    ("climate", "", "T"),
    ("climate", "seasonal", "T"),
    ("porwal", "no-control", "mu_v"),
    ("rabiu", "", "mu_V"),
    ("serotypes", "", "a"),
    ("subchan", "", "b1"),
    ("supriatna", "", "b"),
    ("wolbachia", "released", "a"),
]
REDRAW = """([name, steps]) => new Promise((done) => {
  const shown = () => [
    document.querySelector("#r0 .r0")?.dataset.value,
    [...document.querySelectorAll("#curves path")].map((path) => path.getAttribute("d")).join(),
  ];
  const slider = document.querySelector(`[data-name="${name}"] [type=range]`);
  const before = shown(), start = performance.now();
  slider.stepUp(steps);
  slider.dispatchEvent(new Event("input", { bubbles: true }));
  const watcher = new MutationObserver(() => {
    if (shown().some((now, i) => !now || now === before[i])) return;
    watcher.disconnect();
    requestAnimationFrame(() => setTimeout(() => done(performance.now() - start)));
  });
  watcher.observe(document.querySelector(".results"), { childList: true, subtree: true });
})"""


def times(tab, model, preset, name):
    for control, choice in (("#choice", model), ("#preset", preset)):
        tab.select_option(control, choice)
        tab.wait_for_timeout(1000)
        tab.wait_for_selector("#r0_state .stale, #curves_state .stale", state="detached")
    pauses = random.Random(0)
    for move in range(MOVES):
        yield tab.evaluate(REDRAW, [name, -2 if move % 2 else 3])
        tab.wait_for_timeout(pauses.uniform(0, 800))


def main():
    command = [sys.executable, "-m", "denguekit", "app", "--no-browser"]
    medians = []
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as app,
        sync_playwright() as driver,
    ):
        try:
            path = shutil.which("chromium") or shutil.which("chromium-browser")
            tab = driver.chromium.launch(executable_path=path).new_page()
            tab.goto(app.stdout.readline().split()[-1])
            tab.wait_for_selector("#threshold p")
            print("| Model | Slider | Median, ms | Slowest, ms |\n|---|---|---|---|")
            for model, preset, name in SLIDERS:
                found = list(times(tab, model, preset, name))
                medians.append(statistics.median(found))
                row = f"{model} {preset}".strip(), name, f"{medians[-1]:.0f}", f"{max(found):.0f}"
                print(f"| {' | '.join(row)} |", flush=True)
        finally:
            app.send_signal(signal.SIGTERM)
    sys.exit(max(medians) > MOST_MS)


if __name__ == "__main__":
    main()
