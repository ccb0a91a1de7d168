"""The time from a click on the live page to its redrawn map, in headless Chromium.

Run `python -m benchmarks.what_if [MODEL...]`. Each click fails one link, and the next restores it
unmeasured. Times are by the browser's clock, and end when the frame with the new map is painted.
"""

import argparse
import sys
from collections.abc import Sequence

import numpy as np

from benchmarks import DATA
from benchmarks.markdown import seconds, table
from benchmarks.operator_network import make_operator
from fairlane import Model
from fairlane.server.serving import serve
from tests.chromium import chromium

_CARRIER = DATA.parent / "cases" / "carrier"
_CLICK = """async (arc) => {
    const [started, main] = [performance.now(), document.querySelector("main")];
    const handle = document.querySelector(`[data-arc="${arc}"]`);
    handle.dispatchEvent(new MouseEvent("click", { bubbles: true }));
    await new Promise((done) => {
        const check = () => main.ariaBusy === "false" && done();
        new MutationObserver(check).observe(main, { attributes: true });
    });
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    return [(performance.now() - started) / 1000, document.querySelectorAll("#changes li").length];
}"""


def _model(name: str) -> Model:
    if name == "carrier":
        links, flows, nodes = (_CARRIER / f"{table}.csv" for table in ("links", "flows", "nodes"))
        return Model(links, flows, nodes=nodes, priorities=["voice", "business", "bulk"])
    if name.startswith("operator/"):
        return Model(*make_operator(int(name.partition("/")[2]), 0))
    return Model.load(name)


def measure(browser, name: str, clicks: int) -> list[str]:
    model, times = _model(name), []
    up = np.flatnonzero(model.posed[0].capacity)
    with serve(model, browser=False, wait=False) as server:
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.goto(server.url)
        page.wait_for_selector("main[aria-busy=false]")
        for arc in np.random.default_rng(0).choice(up, clicks).tolist():
            (taken, failed), (_, left) = page.evaluate(_CLICK, arc), page.evaluate(_CLICK, arc)
            assert failed == left + 1, f"arc {arc} did not fail"
            times.append(taken)
        page.close()
    sizes = len(model.network.links), len(model.flows)
    return [name, *map("{:,}".format, sizes), seconds(np.median(times)), seconds(max(times))]


def main(arguments: Sequence[str] = ()) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    default = [*["carrier"] * _CARRIER.is_dir(), "operator/50"]
    parser.add_argument("models", nargs="*", default=default, help="model files, or operator/N")
    parser.add_argument("--clicks", type=int, default=10)
    given = parser.parse_args(arguments)
    with chromium() as browser:
        heading = "Model | Links | Flows | Median | Slowest"
        title = f"From a click to the redrawn map, over {given.clicks} links"
        table(title, heading, given.models, lambda name: measure(browser, name, given.clicks))


if __name__ == "__main__":
    main(sys.argv[1:])
