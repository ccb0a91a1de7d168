"""The live page in real Chromium."""

import pytest

import fairlane
from fairlane.server import replies
from fairlane.server.serving import serve
from tests.reports.pages import column

pytestmark = pytest.mark.browser

START = "All 12 Gbit/s fits"


@pytest.fixture
def visit(browser, omit_charts):
    """Open a server's page. Any script error, or request to another place, then fails the test."""
    context, faults = browser.new_context(viewport={"width": 1400, "height": 900}), []

    def open_page(server, has_charts=False):
        if not has_charts:
            omit_charts()
        page, home = context.new_page(), server.url.partition("?")[0]
        page.on("pageerror", faults.append)
        page.on("request", lambda sent: sent.url.startswith(home) or faults.append(sent.url))
        page.goto(server.url)
        answer(page)
        return page

    yield open_page
    context.close()
    assert faults == []


def answer(page):
    page.wait_for_selector("main[aria-busy=false]")
    return page.inner_text("h1")


def changes(page):
    return page.locator("#changes span").all_text_contents()


def click_arc(page, arc):
    middle = """path => {
        const middle = path.getPointAtLength(path.getTotalLength() / 2);
        const { x, y } = middle.matrixTransform(path.getScreenCTM());
        return [x, y];
    }"""
    page.locator("#map").scroll_into_view_if_needed()
    page.mouse.click(*page.locator(f'[data-arc="{arc}"]').evaluate(middle))


def submit(page, form, **fields):
    for name, text in fields.items():
        page.fill(f"{form} [name={name}]", text)
    page.press(f"{form} [name={name}]", "Enter")
    return answer(page)


def test_a_click_fails_a_link_a_site_or_a_duct_and_everything_follows(visit, server):
    page = visit(server)
    # A model file's names for them are not the map's.
    page.evaluate("import('scenario').then(s => s.replaceAll({ down: ['A-B', 'C', 'river'] }))")
    page.click("#ducts [aria-pressed=true]")
    answer(page)
    page.click('[data-node="2"]')
    answer(page)
    click_arc(page, 0)
    assert (answer(page), changes(page)) == (START, [])
    click_arc(page, 0)
    assert answer(page) == "4 of 12 Gbit/s fits; 1 flow is short"
    assert changes(page) == ["Link c1 (A-B) fails"]
    assert "8 Gbit/s less carried" in page.inner_text("#difference")
    assert column(page, "flows", "Gets, against start")[0] == "\N{MINUS SIGN}8 Gbit/s"
    assert column(page, "facts", "Change") == ["+8 Gbit/s", "-"]
    assert sorted(page.locator("#map .pin").all_text_contents()) == ["100%", "40%"]
    click_arc(page, 1)
    assert answer(page) == START
    page.click('[data-node="2"]')
    assert answer(page).startswith("10 of 12") and changes(page) == ["Site C fails"]
    page.click("#ducts button")
    assert answer(page).startswith("0 of 12")
    page.reload()
    page.click("[aria-label='Undo: Duct river fails']")
    assert answer(page).startswith("10 of 12")
    page.click("#undo-all")
    assert (answer(page), changes(page)) == (START, [])
    page.click('[data-node="0"]')
    answer(page)
    assert column(page, "flows", "Status") == ["failed node"] * 2
    assert column(page, "facts", "At failed nodes") == ["2 Gbit/s", "10 Gbit/s"]


def test_edits_are_listed_saved_and_undone(visit, server, model_file):
    page = visit(server)
    page.select_option("#routing select", "ecmp")
    assert answer(page).startswith("10 of 12")
    page.check("[value=edit]")
    click_arc(page, 0)
    assert submit(page, "#editor", capacity="+11").startswith("11 of 12")
    assert submit(page, "#editor", metric="20").startswith("8 of 12")
    page.click("#flows button:has-text('copy')")
    assert submit(page, "#editor", demand="6G") == "All 8 Gbit/s fits"
    page.fill("#growing [type=range]", "2")
    assert answer(page).startswith("8 of 16")
    page.click("summary:text('Add a link')")
    submit(page, "#add-link", source="A", target="B", capacity="100", metric="1")
    page.click("summary:text('Add a flow')")
    headline = submit(page, "#add-flow", source="B", target="C", customer="new", demand="1")
    assert headline == "All 18 Gbit/s fits" and "new" in column(page, "facts", "customer")
    click_arc(page, 6)
    headline = submit(page, "#editor", capacity="9")
    submit(page, "#saving", name="big")
    page.wait_for_selector("#saved :text('--scenario big')")
    assert fairlane.solve(model_file, scenario="big").headline() == f"In scenario big: {headline}"
    assert len(changes(page)) == 8
    submit(page, "#saving", name="big")
    page.wait_for_selector("[value=replace]")
    page.fill("#saving input", "another")
    assert page.is_hidden("[value=replace]")
    page.click("[aria-label^='Undo: New link']")
    assert answer(page).startswith("10 of 18") and len(changes(page)) == 6
    page.select_option("#opening select", "big")
    assert answer(page) == headline


def test_a_bad_edit_gets_a_message_beside_its_field(visit, server):
    page = visit(server)
    page.click("#links td button")
    assert submit(page, "#editor", capacity="lots") == START
    assert "'lots' is not a rate" in page.inner_text("#editor form:has([aria-invalid]) .error")
    page.click("summary:text('Add a link')")
    submit(page, "#add-link", source="A", target="<b>Z", capacity="1")
    assert "no node '<b>Z'" in page.inner_text("#add-link [name=target] + .error")
    assert changes(page) == []
    submit(page, "#add-link", target="B")
    assert len(changes(page)) == 1 and page.locator(".error").count() == 0


def test_a_change_shows_only_with_its_answer(visit, server, gate):
    page = visit(server)
    click_arc(page, 0)
    assert gate.entered.wait(30)
    page.fill("#growing [type=range]", "2")
    page.wait_for_selector("#solving:text('Solving')")
    assert gate.cancelled.wait(30)
    assert (page.inner_text("h1"), changes(page)) == (START, [])
    gate.opened.set()
    assert answer(page).startswith("4 of 24") and len(changes(page)) == 2
    overtaken = {"status": 409, "json": {"error": "cancelled"}}
    page.route("**/api/solve", lambda route: route.fulfill(**overtaken), times=1)
    page.click("#undo-all")
    assert (answer(page), changes(page)) == (START, [])


def test_a_sweeps_row_opens_as_a_what_if_that_can_be_downloaded(visit, server):
    page = visit(server, has_charts=True)
    page.click("summary:text('Sweep')")
    page.click("#sweeping button")
    page.click("#sweep button:has-text('c1')")
    assert answer(page).startswith("4 of 12") and page.inner_text("#map-title") == "Link loads"
    page.click("#sweep button:has-text('c2')")
    assert answer(page).startswith("10 of 12") and changes(page) == ["Link c2 (A-C) fails"]
    page.click("summary:text('Download')")
    with page.expect_download() as download:
        page.click("[value=plan]")
    assert fairlane.load_plan(download.value.path()).total_rate == pytest.approx(10_000)
    submit(page, "#growing", growth="130%")
    assert page.is_hidden("#sweep")


def test_a_chosen_scenario_opens_and_the_other_flows_follow(visit, markup, monkeypatch):
    monkeypatch.setattr(replies, "_FIRST_FLOWS", 1)
    network = fairlane.Network([(markup[1], node, 10) for node in markup[2:]], duplex=False)
    flows = {(markup[1], node): 8 for node in markup[2:]}
    scenario = fairlane.Scenario("x", nodes=[markup[2]], growth=2)
    with serve(network, flows, scenario=scenario, browser=False, wait=False) as server:
        page = visit(server)
        page.wait_for_selector("#changes li")
        assert changes(page)[1] == f"Site {markup[2]} fails"
        page.wait_for_selector("#flows .pager :text('of 3')")
        page.set_viewport_size({"width": 390, "height": 800})
        page.click("summary:text('Add a flow')")
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        assert page.locator("body img").count() == 0
    page.click("#undo-all")
    assert "does not answer" in page.inner_text(".error") and len(changes(page)) == 2
