"""The report in real Chromium."""

import csv

import pytest

from fairlane.allocation.tables import flow_columns
from fairlane.csv_output import csv_text
from fairlane.model.flows import Flow, Flows
from fairlane.model.network import Link, Network
from fairlane.model.units import format_share
from fairlane.planning import solve
from fairlane.reports import palette
from fairlane.reports.page.writing import write_report
from fairlane.studies.sweep.study import sweep
from tests.reports.pages import column

pytestmark = pytest.mark.browser

DASH = "\N{EN DASH}"


@pytest.fixture
def visit(browser, tmp_path, omit_charts):
    """Open a plan's report. Any console message, error or request then fails the test."""
    context, file, faults = browser.new_context(offline=True), tmp_path / "plan.html", []

    def open_report(plan, has_charts=False, **extras):
        if not has_charts:
            omit_charts()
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


def exported(page, table):
    with page.expect_download() as download:
        page.click(f"#{table} .export")
    with download.value.path().open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def lines_in(page, colour):
    """Count the stretches of link that the map draws in a colour."""
    paths = page.locator(f'#map path[stroke="{colour}"][stroke-dasharray]').all()
    return sum(path.get_attribute("d").count("M") for path in paths)


def place_of(page, node):
    box = page.locator(f'[data-node="{node}"]').bounding_box()
    return box["x"] + box["width"] / 2 - page.locator("#map").bounding_box()["x"]


def pins(page):
    return sorted(page.locator("#map .pin").all_text_contents())


def test_every_chart_is_drawn_and_a_flow_shows_its_paths(visit, plan, sweep_table, study_table):
    page = visit(plan, has_charts=True, against=[plan], sweep=sweep_table, study=study_table)
    assert "Verified optimal" in page.inner_text("#proof")
    assert sorted(page.locator("#map .name").all_text_contents()) == list("ABCD")
    page.wait_for_selector("#study .js-plotly-plot >> nth=2")
    page.wait_for_selector("#sweep-charts .point")
    assert page.locator("#sorted-legend li").count() == 2
    assert page.locator("#study .js-plotly-plot").count() == 3
    assert page.locator("#sweep-charts figure").first.locator(".point").count() == 2
    assert column(page, "sweep", "Worst-off flow") == [
        DASH,
        *(f"{n}% utility" for n in (30, 50, 70)),
    ]
    page.click("#flows button:text('A → D')")
    assert pins(page) == ["25%", "75%"]
    assert "A → B → D" in page.inner_text("#flow-paths")
    assert "one of these full links: B → D, C → D" in page.inner_text("#flow-limit")
    page.wait_for_selector("#flow-curve .point")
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
        "content": "It has all that it asks for",
        "capped": "Gets 1 Mbit/s of 1 Mbit/s",
        "zurich": "No allowed path",
        "weighted": "7 Mbit/s: 3.5 Mbit/s / weight, class 1",
    }.items():
        page.fill("#flows input", search)
        page.click("#flows td button")
        assert expected in page.inner_text("#flow-limit")


def test_an_unlimited_link_is_labelled_with_no_utilisation(visit):
    page = visit(solve(Network([("A", "B", 10), ("B", "C", "inf")]), [("A", "C")]))
    for link, expected in {"A → B": ["100%"], "B → C": []}.items():
        page.click(f"#links td button:has-text('{link}')")
        assert pins(page) == expected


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
    assert column(page, "flows", "Status") == ["unreachable"]
    assert column(page, "sweep", "Status") == ["minimums unmet"]


def test_the_keyboard_is_enough(visit, plan):
    page = visit(plan)
    page.focus("#flows th:last-child button")
    for key in ("Tab", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    assert page.inner_text("#flow-title") == column(page, "flows", "Flow")[1]
    page.keyboard.press("Escape")
    assert page.is_hidden("#flow")
    page.press("#bottlenecks td button", "Enter")
    assert page.inner_text("#map-title") == "Bottleneck 1"
    before = [place_of(page, node) for node in range(4)]
    page.press("#zoom-in", "Enter")
    closer = [place_of(page, node) for node in range(4)]
    page.press("#map", "ArrowRight")
    assert max(closer) - min(closer) > max(before) - min(before)
    assert place_of(page, 0) < closer[0]


def test_the_map_and_the_flows_follow_the_mouse(visit, plan):
    page = visit(plan)
    before = place_of(page, 0)
    page.hover('[data-node="0"]')
    page.mouse.down()
    box = page.locator('[data-node="0"]').bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2 + 60, box["y"], steps=4)
    page.mouse.up()
    assert place_of(page, 0) == pytest.approx(before + 60, abs=1)
    assert page.input_value("#flows input") == ""
    page.click("#zoom-fit")
    assert place_of(page, 0) == pytest.approx(before)
    page.click('[data-node="1"]')
    assert column(page, "flows", "Flow") == ["B → D"]
    page.fill("#flows input", "")
    page.click("#flows th:has-text('Gets') button")
    assert column(page, "flows", "Flow") == ["B → D", "A → D", "C → D"]
    page.click("#flows th:has-text('Gets') button")
    assert column(page, "flows", "Flow") == ["A → D", "C → D", "B → D"]
    page.fill("#flows input", "b>d")
    assert column(page, "flows", "Flow") == ["B → D"]
    page.fill("#flows input", "nowhere")
    assert "Nothing matches" in page.inner_text("#flows .pager")


def test_names_stay_text_and_fit_a_phone(visit, markup_plan, markup, sweep_table, study_table):
    bold = markup[2]
    page = visit(
        markup_plan,
        has_charts=True,
        against={bold: markup_plan},
        sweep=sweep_table,
        study=study_table,
    )
    assert page.inner_text("#name") == markup[0]
    page.wait_for_selector(".ytick")
    for labels in ("#map .name", "#sorted-legend li", "#study-legend li", ".ytick"):
        assert any(text.endswith(bold) for text in page.locator(labels).all_text_contents())
    for index, name in enumerate(markup):
        page.hover(f'[data-node="{index}"]')
        assert page.text_content("#map-hint") == name
    page.locator("#sorted figure > div").hover()
    assert bold in page.locator("#sorted .hoverlayer .legend").text_content()
    for button in page.locator("#flows td button").all():
        button.click()
        assert page.inner_text("#flow-title") == button.inner_text()
        assert markup[0] in page.inner_text("#flow-paths")
    for table in ("links", "bottlenecks", "sweep"):
        for button in page.locator(f"#{table} td button").all():
            button.click()
    assert page.locator("main img, main script, svg a, td i").count() == 0
    assert page.evaluate("window.ran") is None
    page.wait_for_selector("#study .js-plotly-plot")
    page.click("#flows td button")
    page.set_viewport_size({"width": 400, "height": 800})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 400")
    assert page.locator("#map").bounding_box()["width"] < 400


def test_a_large_plan_draws_one_page_of_rows(visit):
    network = Network([(f"n{node // 2}", f"n{node}", 1000) for node in range(1, 197)])
    page = visit(solve(network, Flows.all_pairs(network), method="ummf"))
    assert "of 38,612" in page.inner_text("#flows .pager")
    page.click("#flows button:text('Next')")
    assert page.inner_text("#flows .pager").startswith("11")
    assert len(column(page, "flows", "Flow")) == 10
    page.fill("#flows input", "n196>n195")
    page.click("#flows td button")
    assert "n196 → n98 → n49" in page.inner_text("#flow-paths")


def test_the_flow_table_says_who_is_short_and_has_the_users_columns(visit, classes):
    page = visit(classes)
    headings = ("Flow", "Class", "Gets", "Demand", "Shortfall", "Latency", "Status", "tenant")
    assert [column(page, "flows", heading)[0] for heading in headings] == [
        *("backup: A → B", "1 (bulk)", "81 Gbit/s", "160 Gbit/s", "79 Gbit/s"),
        *(f"{classes.latencies[1]:g} ms", "short", 'say "hi", all'),
    ]
    page.fill("#flows input", "acme")
    page.click("#flows td button")
    assert "1 hop · 2 ms" in page.inner_text("#flow-paths")
    page.fill("#flows input", "")
    # Empty cells sort last, and a third click restores the order.
    for expected in (["-2", "1.5", DASH], ["1.5", "-2", DASH], [DASH, "1.5", "-2"]):
        page.click("#flows th:has-text('-cost') button")
        assert column(page, "flows", "-cost") == expected


def test_flows_and_links_are_exported_and_a_link_opens_on_the_map(visit, classes):
    page = visit(classes)
    written = {
        row["id"]: row for row in csv.DictReader(csv_text(flow_columns(classes)).split("\n"))
    }
    rows = exported(page, "flows")
    assert [row["id"] for row in rows] == ["backup", "call", "'=sync"]
    for row in rows:
        assert list(row) == list(written[row["id"]])
        for cell, expected in zip(row.values(), written[row["id"]].values(), strict=True):
            assert cell == expected or float(cell) == pytest.approx(float(expected))
    page.fill("#flows input", "satisfied")
    assert len(exported(page, "flows")) == 2
    assert column(page, "links", "Direction")[:3] == ["A → B", "A → C", "C → B"]
    page.click("#links button:text('C → B')")
    assert page.inner_text("#map-title") == "Link C → B"
    assert "11 Gbit/s of 40 Gbit/s (27.5%)" in page.inner_text("#map-caption")
    assert "Largest flows: =sync: C → B (10 Gbit/s)" in page.inner_text("#map-caption")
    assert exported(page, "links")[0]["utilization"] == "1"


@pytest.mark.parametrize(("city", "start"), [("Zürich", "\ufeffid,"), ("Basel", "id,")])
def test_an_export_with_accents_has_the_mark_that_excel_needs(visit, city, start):
    page = visit(solve({(city, "Bern"): 10}))
    with page.expect_download() as download:
        page.click("#flows .export")
    assert download.value.path().read_text("utf-8").startswith(start)


def test_numbers_read_as_they_do_in_the_terminal(visit, plan):
    rates = [0, 2e-5, 0.064, 1, 999.96, 1047e3, 42513.7, 3.2e7]
    shares = [0, 1, 0.68, 0.00004, 0.99996, 0.12345]
    script = "([name, values]) => import('format').then((module) => values.map(module[name]))"
    page = visit(plan)
    assert page.evaluate(script, ["rate", rates]) == list(map(plan.rate_unit.show, rates))
    assert page.evaluate(script, ["percent", shares]) == list(map(format_share, shares))


def test_a_scenario_opens_on_the_map_even_from_afar(visit, classes):
    page = visit(classes, sweep=sweep(classes.network, classes.flows))
    assert column(page, "sweep", "Class 0 (voice)")[0] == "5% of demand"
    assert "with no further failure" in page.inner_text("#links-title")
    page.set_viewport_size({"width": 800, "height": 600})
    page.click("#sweep td button")
    assert page.inner_text("#map-title") == "Scenario link:A-B"
    assert lines_in(page, palette.VERMILION) == 2
    assert 0 <= page.locator("#map").bounding_box()["y"] < 300
    assert exported(page, "sweep")[0]["class_0_worst"] == "0.05"


def test_a_sweep_shows_each_links_worst_load(visit, classes):
    ecmp = solve(classes.network, classes.flows, method="ecmp")
    result = sweep(classes.network, classes.flows, methods="ecmp", link_loads=True)
    page = visit(ecmp, sweep=result)
    assert page.inner_text("#map-title") == "Each link's worst load"
    assert "18000%" in pins(page)
    page.fill("#links input", "a>c")
    assert column(page, "links", "Worst in") == ["link:A-B"]
    page.click("#overviews :text-is('Loads')")
    assert pins(page) == ["180%", "25%"]


def test_a_phone_shows_the_shortfall_and_a_desktop_the_users_columns_whole(visit, classes):
    page = visit(classes)
    assert page.locator("#map").bounding_box()["width"] > 0.55 * 1400
    assert page.evaluate(
        "[...document.querySelectorAll('td')].every(c => c.scrollWidth <= c.clientWidth)"
    )
    page.set_viewport_size({"width": 390, "height": 800})
    for table in ("classes", "flows"):
        box = page.locator(f"#{table} td:text-is('79 Gbit/s')").bounding_box()
        assert box["x"] + box["width"] < 390


def test_the_map_marks_every_bottleneck(visit):
    names = [f"n{spoke}" for spoke in range(20)]
    network = Network([("hub", name, 1 + at) for at, name in enumerate(names)])
    page = visit(solve(network, Flows(["hub"] * len(names), names)))
    assert lines_in(page, palette.ORANGE) == 20
    page.click("#bottlenecks button:text('hub → n3')")
    assert lines_in(page, palette.ORANGE) == 1
    assert "It stops 1 flow at 4 Mbit/s" in page.inner_text("#map-caption")


@pytest.mark.filterwarnings("ignore:the fixed routes of ummf break")
def test_rejections_and_broken_rules_are_explained(visit):
    links = [Link("A", "B", 10, latency=30), Link("A", "C", "inf", latency=1), Link("B", "C", 0)]
    flows = [Flow("A", "B", "step(full=7)")] * 2
    flows.append(Flow("B", "A", demand=1, priority=1, max_latency=20, id="slow"))
    page = visit(solve(Network(links), flows, method="ummf"))
    assert column(page, "flows", "Status") == ["rejected", "satisfied", "satisfied, breaks a rule"]
    assert column(page, "links", "Capacity")[2:] == ["unlimited"] * 2 + ["down"] * 2
    page.click("#flows td button")
    assert "leave no room for it across A → B" in page.inner_text("#flow-limit")
    page.click("#flows button:has-text('slow')")
    assert "breaks its rules: at most 20 ms" in page.inner_text("#flow-limit")
    assert "30 ms · breaks a rule" in page.inner_text("#flow-paths")


def test_purchases_are_on_the_map_with_their_reasons(visit, purchase):
    page = visit(purchase)
    assert pins(page) == ["+80M"]
    page.click("#purchases td button")
    colours = (palette.GREEN, palette.VERMILION, palette.ORANGE)
    assert [lines_in(page, colour) for colour in colours] == [2, 2, 1]
    assert exported(page, "purchases")[0]["price"] == "14"
    page.click("#excused td button")
    assert page.inner_text("#map-title") == "Scenario link:B-E"
    page.click("#clear")
    page.click("#overviews :text('Before')")
    assert "candidate, not built" in page.inner_text("#map-panel")


def test_a_link_that_a_failure_fills_is_not_drawn_as_full_before_it(visit):
    network = Network([("A", "B", 100), ("A", "C", 40), ("C", "B", 60)])
    page = visit(solve(network, {("A", "B"): 70}, survive="links"))

    assert lines_in(page, palette.ORANGE) == 0
    assert column(page, "bottlenecks", "After the loss of") == ["link A-B"]
    page.click("#bottlenecks tbody tr")
    assert "Full after the loss of link A-B: A → C." in page.inner_text("#map-caption")
    assert lines_in(page, palette.ORANGE) == 1
    page.click("#flows tbody tr")
    assert "After the loss of link A-B, every path" in page.inner_text("#flow-limit")
    assert "If no failure counted, it would get 70 Mbit/s." in page.inner_text("#flow-limit")
