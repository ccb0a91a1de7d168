"""The size of a report, the time to write it, and how quickly it answers in Chromium.

python -m benchmarks.report [TOPOLOGY...]
"""

import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.instances import make_instance
from fairlane import solve, write_report
from tests.chromium import chromium

# Each action is timed inside the page, up to the frame that shows its result.
_TIMED = """async ([selector, text]) => {
  const [target, started] = [document.querySelector(selector), performance.now()];
  if (text === null) target.click();
  else Object.assign(target, { value: text }).dispatchEvent(new Event("input"));
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  return (performance.now() - started) / 1000;
}"""
_ACTIONS = {
    "first search": ("#flows input", "n1"),
    "next search": ("#flows input", "n12"),
    "sort by rate": ("#flows th:nth-child(2) button", None),
    "sort by name": ("#flows th:nth-child(1) button", None),
    "choose a flow": ("#flows td button", None),
}


def measure(name: str, file: Path) -> None:
    network, flows = make_instance(name)
    started = time.perf_counter()
    plan = solve(network, flows)
    solved = time.perf_counter()
    write_report(plan, file)
    seconds = {"solve": solved - started, "verify and write": time.perf_counter() - solved}
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1400, "height": 900})
        page.goto(file.as_uri())
        page.wait_for_selector("main[aria-busy=false]")
        seconds["load"] = page.evaluate("performance.now() / 1000")
        seconds |= {label: page.evaluate(_TIMED, action) for label, action in _ACTIONS.items()}
    print(f"{name}: {len(flows):,} flows, a page of {file.stat().st_size / 1e6:.1f} MB")
    for label, value in seconds.items():
        print(f"  {label:<17}{value:7.2f} s")


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        for topology in sys.argv[1:] or ["Cogentco"]:
            measure(topology, Path(folder, "plan.html"))
