"""Steps against a plain linear program, and against every order in which flows could act."""

import csv
import html
import random
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import combinations, pairwise, product

import numpy as np
import pytest
from scipy.optimize import linprog

from fairlane import Flow, Flows, InputError, Link, Network, SolveError, solve, write_result
from fairlane.studies.migration import master, search
from fairlane.studies.migration.check import Replay
from fairlane.studies.migration.study import migrate

TWO_WAYS = [("A", "B", 10), ("A", "C", 10), ("C", "B", 10)]
DIRECT, ROUND = ("A", "B"), ("A", "C", "B")


def swap(rate, links=TWO_WAYS, one=None, other=None, **options):
    flows = [
        Flow("A", "B", id="voice", demand=rate, **one or {}),
        Flow("A", "B", id="bulk", demand=rate, priority=1, **other or {}),
    ]
    ways = [{"voice": [a], "bulk": [b]} for a, b in ((DIRECT, ROUND), (ROUND, DIRECT))]
    plans = (solve(Network(links), flows, tunnels=way, **options) for way in ways)
    return [replace(plan, problem=replace(plan.problem, allowed=None)) for plan in plans]


def random_plans(seed, **options):
    draw, nodes = random.Random(seed), "ABCDE"
    ends = [*pairwise(nodes + "A"), *draw.sample(["AC", "AD", "BD", "BE", "CE"], 2)]
    sizes = [draw.choice([10, 10, 20]) for _ in ends]
    flows = [
        Flow(
            draw.choice("AB"),
            draw.choice("CD"),
            id=f"f{k}",
            demand=draw.randint(4, 12),
            priority=k % 2,
            minimum=draw.choice([0, 0, 1]),
        )
        for k in range(6)
    ]
    old, new = (
        Network([(*pair, size, draw.randint(1, 3)) for pair, size in zip(ends, sizes, strict=True)])
        for _ in range(2)
    )
    if seed % 3 == 0:
        new = new.with_down(draw.choice(new.links).id)
    first = solve(old, flows[: 6 - (seed % 4 == 1)], method="ecmp" if seed % 2 else "exact")
    return first, solve(new, flows[seed % 5 == 2 :], **options)


def routes(plan):
    return {flow: {p.nodes: p.rate for p in plan.paths(flow)} for flow in plan.flows.ids}


def capacities(plan):
    return {
        e: k.capacity
        for k in plan.network.links
        for e in [(k.source, k.target), (k.target, k.source)]
    }


def states(old, result):
    found = [routes(old)]
    for step in range(1, result.steps + 1):
        update = defaultdict(dict)
        for change in result.changes:
            if change.step == step:
                update[change.flow][change.nodes] = change.rate
        assert update
        assert all(paths != found[-1].get(flow) for flow, paths in update.items())
        found.append(found[-1] | update)
    return found


def worst_of_all_orders(before, after, capacity):
    """Every order passes only through sets of flows that have acted."""
    worst, flows = 0, sorted(before | after)
    for acted in (some for n in range(len(flows) + 1) for some in combinations(flows, n)):
        loads = Counter()
        for flow in flows:
            for nodes, rate in (after if flow in acted else before).get(flow, {}).items():
                loads.update(dict.fromkeys(pairwise(nodes), rate))
        worst = max(worst, *(load / capacity[hop] for hop, load in loads.items()), 0)
    return worst


def assert_safe(old, new, result):
    found, capacity = states(old, result), capacities(old)
    for (before, after), peak in zip(pairwise(found), result.peaks, strict=True):
        assert worst_of_all_orders(before, after, capacity) == pytest.approx(peak.utilisation)
        assert peak.utilisation <= 1
    for flow, paths in found[-1].items():
        wanted = {nodes: rate for nodes, rate in routes(new).get(flow, {}).items() if rate}
        assert {nodes: rate for nodes, rate in paths.items() if rate} == pytest.approx(wanted)
        totals = [sum(state.get(flow, {}).values()) for state in found]
        cut = min(totals[0], totals[-1]) - min(totals)
        assert result.throttled.get(flow, 0) == pytest.approx(cut, abs=1e-6)


def least_cuts(old, new, steps):
    """One row for every link, step and set of flows that have acted."""
    first, last, capacity = routes(old), routes(new), capacities(old)
    flows = sorted(first | last)
    paths = {f: sorted(first.get(f, {}) | last.get(f, {})) for f in flows}
    keys = [*((k, f, p) for k in range(steps + 1) for f in flows for p in paths[f]), *flows]
    bounds, rows = dict.fromkeys(keys, (0, None)), []
    minimum = dict(zip(new.flows.ids, new.flows.minimum, strict=True))
    for f in flows:
        for (k, plan), p in product([(0, first), (steps, last)], paths[f]):
            bounds[k, f, p] = (plan.get(f, {}).get(p, 0),) * 2
        kept = min(sum(plan.get(f, {}).values()) for plan in (first, last))
        bounds[f] = 0, max(kept - minimum.get(f, 0), 0)
        rows += [({(k, f, p): -1 for p in paths[f]} | {f: -1}, -kept) for k in range(steps)]
    for k, hop in product(range(steps), capacity):
        users = [f for f in flows if any(hop in pairwise(p) for p in paths[f])]
        for acted in product((0, 1), repeat=len(users)):
            stage = dict(zip(users, acted, strict=True))
            row = {(k + stage[f], f, p): 1 for f in users for p in paths[f] if hop in pairwise(p)}
            rows.append((row, capacity[hop]))
    cuts = []
    for priority in (0, 1):
        cost = {f: 1 for f in flows if int(f[1:]) % 2 == priority}
        goal, *matrix = ([row.get(key, 0) for key in keys] for row, _ in [(cost, 0), *rows])
        found = linprog(goal, matrix, [most for _, most in rows], bounds=list(bounds.values()))
        if not found.success:
            return [np.inf, np.inf]
        cuts.append(found.fun)
        rows.append((cost, found.fun + 1e-9))
    return cuts


def class_cuts(result):
    return [sum(c for f, c in result.throttled.items() if int(f[1:]) % 2 == k) for k in (0, 1)]


@pytest.mark.parametrize("seed", range(24))
def test_steps_are_safe_in_every_order_and_match_a_plain_program(seed):
    old, new = random_plans(seed)
    result = migrate(old, new, max_steps=4, own_paths=True)

    assert_safe(old, new, result)
    at_once = worst_of_all_orders(routes(old), routes(new), capacities(old))
    assert result.at_once.utilisation == pytest.approx(at_once)
    assert result.is_proved
    assert class_cuts(result) == pytest.approx(least_cuts(old, new, 4), abs=1e-5)
    if result.steps > 1:
        fewer = least_cuts(old, new, result.steps - 1)
        assert np.round(fewer, 5).tolist() > np.round(class_cuts(result), 5).tolist()


@pytest.mark.parametrize("seed", range(8))
def test_detours_and_the_search_for_large_plans_are_safe(seed, monkeypatch):
    old, new = random_plans(seed)
    assert_safe(old, new, migrate(old, new))
    monkeypatch.setattr(search, "_LARGEST_PROGRAM", 0)
    assert_safe(old, new, migrate(old, new, max_steps=4))


@pytest.mark.parametrize("seed", range(8))
def test_router_limits_leave_each_flow_on_its_old_split_or_its_new(seed):
    old, new = random_plans(seed, max_tunnels=2, split_quantum=0.5)
    result = migrate(old, new, max_steps=4)

    assert_safe(old, new, result)
    for state in states(old, result):
        for flow, paths in state.items():
            ends = [split(routes(plan).get(flow, {})) for plan in (old, new)]
            assert split(paths) in [{}, *ends]


def split(paths):
    return {nodes: round(rate / sum(paths.values()), 6) for nodes, rate in paths.items() if rate}


@pytest.mark.parametrize(("rate", "steps"), [(5, 1), (6, 2), (7.5, 3), (9, 9)])
def test_a_swap_takes_as_many_steps_as_its_free_share_calls_for(rate, steps):
    result = migrate(*swap(rate))

    assert (result.steps, result.throttled, result.is_proved) == (steps, {}, True)
    assert result.at_once.utilisation == pytest.approx(rate / 5)


def test_full_links_throttle_the_last_class_and_less_in_more_steps():
    assert migrate(*swap(10), max_steps=3).throttled == pytest.approx({"bulk": 10})
    assert migrate(*swap(10), max_steps=2).throttled.keys() == {"voice", "bulk"}
    result = migrate(*swap(10))  # In 5 steps, voice moves twice into the room that bulk leaves.
    assert result.throttled == pytest.approx({"bulk": 5})
    assert "class 1 by 5 Mbit/s" in result.headline()


def test_more_steps_than_usual_are_taken_to_spare_a_class():
    plans = swap(10, other={"minimum": 7})

    assert "voice" in migrate(*plans, max_steps=5).throttled
    assert migrate(*plans).throttled.keys() == {"bulk"}


def test_allowing_more_steps_than_the_program_can_take_does_no_harm(monkeypatch):
    monkeypatch.setattr(search._Search, "is_exact", lambda _, steps: steps <= 5)
    result = migrate(*random_plans(22), max_steps=6, own_paths=True)

    assert (result.steps, result.throttled, result.is_proved) == (5, {}, True)


def test_the_search_with_detours_does_not_repeat_the_patterns(monkeypatch):
    tried, by_patterns = [], search.by_patterns
    monkeypatch.setattr(search._Search, "is_exact", lambda _, steps: steps <= 5)
    monkeypatch.setattr(search, "by_patterns", lambda *a: tried.append(a[1]) or by_patterns(*a))
    result = migrate(*swap(10, [*TWO_WAYS, ("A", "D", 1), ("D", "B", 1)]))

    assert result.throttled
    assert len(tried) == len(set(tried))


def test_where_the_primal_simplex_fails_the_dual_takes_over(monkeypatch):
    def run(highs, run_to_optimum=master.run_to_optimum):
        if highs.getOptions().simplex_strategy == master.PRIMAL_SIMPLEX:
            raise SolveError("no optimum")
        run_to_optimum(highs)

    monkeypatch.setattr(search, "_LARGEST_PROGRAM", 0)
    monkeypatch.setattr(master, "run_to_optimum", run)
    result = migrate(*swap(7.5))

    assert (result.steps, result.throttled) == (3, {})


def test_traffic_that_was_not_measured_is_called_so():
    old, new = (
        solve(Network(TWO_WAYS), Flows(["A"], ["B"], demand=rate, **{mark: True}))
        for rate, mark in ((1, "estimated"), (2, "generated"))
    )
    assert "The old plan's traffic is estimated" in migrate(old, old).summary()
    assert "The new plan's traffic is generated" in migrate(old, new).summary()
    assert migrate(old, new).columns()["estimated"] == [True]


def test_a_detour_saves_throttling_unless_a_rule_forbids_it():
    links = [*TWO_WAYS, ("A", "D", 10), ("D", "B", 10)]
    result = migrate(*swap(10, links))

    assert (result.steps, result.throttled) == (3, {})
    assert "Detours" in result.summary()
    assert migrate(*swap(10, links), own_paths=True).throttled
    assert migrate(*swap(10, links, {"avoid": "D"}, {"avoid": "D"})).throttled


def test_minimums_hold_or_the_migration_is_refused():
    result = migrate(*swap(10, other={"minimum": 9}), max_steps=5)
    assert result.throttled["bulk"] <= 1 + 1e-6
    assert result.throttled["voice"] > 0
    with pytest.raises(InputError, match="minimum"):
        migrate(*swap(10, one={"minimum": 10}, other={"minimum": 10}))


def test_the_plans_headroom_is_used_unless_it_is_asked_for():
    plans = swap(5, headroom=0.4)
    assert migrate(*plans).steps == 1
    result = migrate(*plans, headroom="25%")
    assert result.steps == 2
    assert max(peak.utilisation for peak in result.peaks) <= 0.75


def test_links_and_flows_come_and_go():
    stays = Flow("C", "B", demand=1)
    old = solve(Network(TWO_WAYS), [stays, Flow("A", "B", demand=8, id="gone")])
    network = Network([("B", "C", 10), ("A", "D", 10), ("D", "B", 10)])
    result = migrate(old, solve(network, [Flow("A", "B", demand=9, id="fresh"), stays]))

    assert {(c.flow, c.links, c.rate) for c in result.changes} == {
        ("gone", ("A-B",), 0),
        ("fresh", ("A-D", "D-B"), 9),
    }
    assert "bring up or enlarge A-D, D-B" in result.summary()
    assert "take down or reduce A-B, A-C" in result.summary()
    assert migrate(old, old).steps == 0


def test_a_bundle_is_one_link_whichever_member_is_drained():
    members = [Link("A", "B", 10, id=f"m{k}", bundle="ae0") for k in range(3)]
    network, flows = Network([*members, *TWO_WAYS[1:]]), [Flow("A", "B", demand=25)]
    old = solve(network, flows)

    for new in (network.with_down("m0"), network.with_links(network.links[1:])):
        result = migrate(old, solve(new, flows))
        assert {c.nodes: c.rate for c in result.changes} == pytest.approx({DIRECT: 20, ROUND: 5})
    with pytest.raises(InputError, match="bundled"):
        migrate(old, solve(Network([replace(k, bundle="") for k in network.links]), flows))


def test_the_check_refuses_steps_that_overload_or_stop_short():
    plans = swap(6)
    changes = migrate(*plans).changes
    with pytest.raises(SolveError, match="does not end"):
        Replay(*plans).follow([c for c in changes if c.step == 1], 1, 0)
    with pytest.raises(SolveError, match="overload"):
        Replay(*plans).follow([c._replace(step=1) for c in changes if c.step == 2], 1, 0)


@pytest.mark.parametrize("max_steps", [0, 1, 2.5, "3"])
def test_too_few_steps_are_refused(max_steps):
    with pytest.raises(InputError, match="max_steps"):
        migrate(*swap(6), max_steps=max_steps)


def test_the_command_writes_the_steps(tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    for name, plan in zip(("old.json", "new.json"), swap(6), strict=True):
        write_result(plan, name)
    outputs = [part for kind in ("csv", "xlsx", "html") for part in ("-o", f"steps.{kind}")]
    assert cli("migrate", "old.json", "new.json", *outputs).code == 0

    rows = list(csv.DictReader((tmp_path / "steps.csv").read_text("utf-8").splitlines()))
    assert list(rows[0]) == ["step", "flow", "hops", "links", "rate"]
    assert {row["step"] for row in rows} == {"1", "2"}
    page = html.unescape((tmp_path / "steps.html").read_text("utf-8"))
    assert "2 safe steps" in page
    assert "A > C > B" in page


def test_more_steps_are_not_offered_where_nothing_is_throttled():
    result = migrate(*swap(7))
    assert (result.steps, result.throttled) == (3, {})
    assert "The least throttling found" not in result.summary()
