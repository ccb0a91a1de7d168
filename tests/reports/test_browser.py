"""The report in real Chromium."""

import pytest

from fairlane.model.flows import Flow, Flows
from fairlane.model.network import Network
from fairlane.planning import solve
from fairlane.reports.page.writing import write_report
from tests.chromium import chromium

pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def visit(browser, tmp_path):
    """Open a plan's report. Any console message, error or request then fails the test."""
    context, file, faults = browser.new_context(offline=True), tmp_path / "plan.html", []

    def open_report(plan, **extras):
        write_report(plan, file, **extras)
        page = context.new_page()
        page.set_viewport_size({"width": 1400, "height": 900})
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("request", lambda sent: sent.url == file.as_uri() or faults.append(sent.url))
        page.goto(file.as_uri())
        page.wait_for_selector("main[aria-busy=false]")
        return page

    yield open_report
    context.close()
    assert faults == []


def column(page, table, number):
    return page.locator(f"#{table} td:nth-child({number})").all_text_contents()


def window_of(page):
    return page.evaluate("document.getElementById('map').layout.xaxis.range")


def test_the_page_loads_with_every_chart(visit, plan, sweep_table, study_table):
    page = visit(plan, against=[plan], sweep=sweep_table, study=study_table)
    assert "Verified optimal" in page.inner_text(".cards")
    assert sorted(page.locator("#map .textpoint").all_text_contents()) == list("ABCD")
    assert page.locator("#sorted .legendtext").all_text_contents() == ["exact", "exact (2)"]
    assert page.locator("#study .js-plotly-plot").count() == 3
    assert page.locator("#sweep-chart .point").count() == 2
    assert column(page, "sweep", 3) == ["–", "30.00%", "50.00%", "70.00%"]  # noqa: RUF001


def test_flows_can_be_searched_and_sorted(visit, plan):
    page = visit(plan)
    page.click("#flows th:has-text('Mbit/s') button")
    assert column(page, "flows", 1) == ["B → D", "A → D", "C → D"]
    page.click("#flows th:has-text('Mbit/s') button")
    assert column(page, "flows", 1) == ["A → D", "C → D", "B → D"]
    page.fill("#flows input", "b>d")
    assert column(page, "flows", 1) == ["B → D"]
    page.fill("#flows input", "nowhere")
    assert "Nothing matches" in page.inner_text("#flows .pager")


def test_choosing_a_flow_shows_its_paths_curve_and_limit(visit, plan):
    page = visit(plan)
    page.click("#flows button:text('A → D')")
    assert sorted(page.locator("#map .annotation-text").all_text_contents()) == ["25%", "75%"]
    assert "A → B → D" in page.inner_text("#flow-paths")
    assert "one of these full links: B → D, C → D" in page.inner_text("#flow-limit")
    curve = page.evaluate("document.getElementById('flow-curve').data[0]")
    assert curve["y"] == pytest.approx([rate**2 / 100 for rate in curve["x"]], abs=1e-3)


@pytest.mark.filterwarnings("ignore::fairlane.errors.UnreachableWarning")
def test_each_kind_of_limit_is_explained(visit):
    flows = [
        Flow("A", "B", "linear(full=2)", id="content"),
        Flow("A", "B", "linear(full=9)", demand=1, id="capped"),
        Flow("A", "Zürich", "linear(full=2)", id="stranded"),
        Flow("A", "B", priority=1, weight=2, id="weighted"),
    ]
    page = visit(solve(Network([("A", "B", 10)], nodes=["Zürich"]), flows))
    for search, expected in {
        "content": "more would not raise its utility",
        "capped": "its demand is met",
        "zurich": "No usable path",
        "weighted": "7 Mbit/s (rate / weight 3.5, priority 1)",
    }.items():
        page.fill("#flows input", search)
        page.click("#flows td button")
        assert expected in page.inner_text("#flow-limit")


@pytest.mark.parametrize(
    ("options", "expected"),
    [({"method": "ecmp"}, "Its fixed route crosses"), ({"method": "epsilon"}, "has no proof")],
)
def test_a_limit_claims_no_more_than_was_proved(visit, plan, options, expected):
    page = visit(solve(plan.network, plan.flows, **options))
    page.click("#flows td button")
    assert expected in page.inner_text("#flow-limit")


@pytest.mark.filterwarnings("ignore::fairlane.errors.UnreachableWarning")
def test_a_dead_network_and_an_unsolved_sweep_still_draw(visit, sweep_table):
    page = visit(solve(Network([("A", "B", 0)]), [Flow("A", "B")]), sweep=sweep_table[3:])
    page.click("#flows td button")
    assert column(page, "flows", 5) == ["unreachable"]
    assert column(page, "sweep", 2) == ["exact (minimums unmet)"]


def test_the_keyboard_is_enough(visit, plan):
    page = visit(plan)
    page.focus("#flows th:last-child button")
    for key in ("Tab", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    assert page.inner_text("#flow-title") == column(page, "flows", 1)[1]
    page.keyboard.press("Escape")
    assert page.is_hidden("#flow")
    page.press("#bottlenecks td button", "Enter")
    assert page.inner_text("#map-title") == "Bottleneck 1"
    left, right = window_of(page)
    page.press("#zoom-in", "Enter")
    page.press("#map", "ArrowRight")
    new_left, new_right = window_of(page)
    assert new_right - new_left < right - left and new_left + new_right > left + right


def test_the_map_follows_the_mouse(visit, plan):
    page = visit(plan)
    before = window_of(page)
    page.hover("#map", position={"x": 10, "y": 10})
    page.mouse.down()
    page.mouse.move(300, 400, steps=4)
    page.mouse.up()
    assert window_of(page)[0] < before[0]
    page.click("#zoom-fit")
    assert window_of(page) == before
    page.locator("#map .trace").nth(-2).locator(".point").nth(1).click(force=True)
    page.wait_for_selector("#flows .pager :text('of 1')")
    assert column(page, "flows", 1) == ["B → D"]


def test_names_stay_text_everywhere(visit, markup_plan, markup, sweep_table, study_table):
    bold = markup[2]
    page = visit(markup_plan, against={bold: markup_plan}, sweep=sweep_table, study=study_table)
    assert page.inner_text("h1") == markup[0]
    for labels in ("#map .textpoint", "#sorted .legendtext", "#study .legendtext", ".ytick"):
        assert bold in page.locator(labels).all_text_contents()
    for index, name in enumerate(markup):
        hover = "(map, at) => Plotly.Fx.hover(map, [{curveNumber: map.data.length - 2, ...at}])"
        page.locator("#map").evaluate(hover, {"pointNumber": index})
        page.wait_for_function(
            "name => document.querySelector('#map .hovertext')?.textContent === name", arg=name
        )
    page.locator("#sorted > div").hover()
    assert bold in page.locator("#sorted .hoverlayer .legend").text_content()
    for button in page.locator("#flows td button").all():
        button.click()
        assert page.inner_text("#flow-title") == button.inner_text()
        assert markup[0] in page.inner_text("#flow-paths")
    assert page.locator("main img, main script, svg a, td i").count() == 0
    assert page.evaluate("window.ran") is None


def test_a_narrow_window_needs_no_sideways_scrolling(visit, markup_plan, sweep_table, study_table):
    page = visit(markup_plan, against=[markup_plan], sweep=sweep_table, study=study_table)
    page.click("#flows td button")
    page.set_viewport_size({"width": 400, "height": 800})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 400")
    assert page.locator("#map .main-svg").first.bounding_box()["width"] < 400


def test_a_large_plan_draws_one_page_of_rows(visit):
    network = Network([(f"n{node // 2}", f"n{node}", 1000) for node in range(1, 197)])
    page = visit(solve(network, Flows.all_pairs(network), method="ummf"))
    assert "of 38,612" in page.inner_text("#flows .pager")
    page.click("#flows button:text('Next')")
    assert page.inner_text("#flows .pager").startswith("9")
    assert len(column(page, "flows", 1)) == 8
    page.fill("#flows input", "n196>n195")
    page.click("#flows td button")
    assert "n196 → n98 → n49" in page.inner_text("#flow-paths")
