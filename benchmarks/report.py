"""Time how soon a report can be used, in headless Chromium. Each figure is the median of several new browsers.

python -m benchmarks.report out/latest/report.html
"""

import argparse
import shutil
from pathlib import Path

import pandas as pd
from playwright.sync_api import Playwright, sync_playwright

_STAGES = {
    "figures": ".headlines b",
    "lists": "#rotation option",
    "first chart": ".main-svg",
    "all charts": "body[data-drawn]",
}
_WATCH = """
window.reached = {};
new MutationObserver(() => {
  for (const [stage, selector] of Object.entries(%s)) {
    if (document.querySelector(selector)) reached[stage] ??= performance.now() / 1000;
  }
}).observe(document, { childList: true, subtree: true, attributeFilter: ["data-drawn"] });
"""


def seconds_to_open(playwright: Playwright, report: Path) -> dict[str, float]:
    with playwright.chromium.launch(executable_path=shutil.which("chromium")) as browser:
        page = browser.new_page()
        page.wait_for_timeout(2000)  # A browser that has just started is still busy.
        page.add_init_script(_WATCH % _STAGES)
        page.goto(report.resolve().as_uri())
        page.wait_for_selector(_STAGES["all charts"])
        return dict(page.evaluate("reached"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("report", type=Path)
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    with sync_playwright() as playwright:
        times = pd.DataFrame([seconds_to_open(playwright, arguments.report) for _ in range(arguments.repeats)])
    print(f"{arguments.report.stat().st_size / 1e6:.1f} MB")
    print(times.agg(["median", "max"]).round(2))


if __name__ == "__main__":
    main()
