"""The steps that were found, what they cost, and what is claimed of them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fairlane.allocation.tables import HOP_SEPARATOR
from fairlane.errors import counted, listing
from fairlane.model.arrays import Floats
from fairlane.model.origin import origin_column, origin_notes
from fairlane.model.units import format_rate, format_share
from fairlane.results.result import Block, Facts, Result, Tables
from fairlane.results.table import RateUnit, Table
from fairlane.studies.migration.check import Change, Peak
from fairlane.studies.migration.moves import NOISE
from fairlane.studies.migration.search import Found


@dataclass(frozen=True, eq=False, repr=False)
class Migration(Result):
    """The `changes` of each step, its `peaks` in the worst order, and the peak `at_once`."""

    changes: tuple[Change, ...]
    peaks: tuple[Peak, ...]
    at_once: Peak
    _found: Found

    @property
    def steps(self) -> int:
        return len(self.peaks)

    @property
    def is_proved(self) -> bool:
        """Whether the steps are the fewest and the throttling the least, on the paths at hand."""
        return self._found.is_proved

    @cached_property
    def throttled(self) -> dict[str, float]:
        """By flow, the most Mbit/s that it lacks of the smaller of its two rates."""
        ids = self._found.moves.new_plan.flows.ids
        return {ids[flow]: float(self._cuts[flow]) for flow in np.flatnonzero(self._cuts)}

    @property
    def rate_unit(self) -> RateUnit:
        return RateUnit.of(self._found.moves.new_plan.network)

    @cached_property
    def _cuts(self) -> Floats:
        return self._found.moves.cuts(self._found.stages)

    @cached_property
    def _classes(self) -> list[str]:
        flows = self._found.moves.new_plan.flows
        priorities = np.unique(flows.priority).tolist()
        return [flows.priority_names.get(one, f"class {one}") for one in priorities]

    def _gist(self) -> str:
        amount = format_rate(self._cuts.sum()) if self.throttled else "nothing"
        return f"{counted(self.steps, 'step')}, {amount} throttled"

    def statements(self) -> list[str]:
        moves = self._found.moves
        is_promised = self.steps and any(
            p.solution.survival for p in (moves.old_plan, moves.new_plan)
        )
        return [
            *self._outcome(),
            *["The steps are safe while nothing fails. No promise to survive is checked for them."]
            * bool(is_promised),
            *origin_notes(moves.old_plan.flows.marks, "The old plan's traffic"),
            *origin_notes(moves.new_plan.flows.marks, "The new plan's traffic"),
        ]

    def _outcome(self) -> list[str]:
        if not self.steps:
            return ["No step is needed: both plans send the same rates over the same paths."]
        moves, peak = self._found.moves, self.at_once
        wholes = np.bincount(moves.rank, moves.kept)
        losses = [
            f"{name} by {format_rate(cut)} ({format_share(cut / whole)} of it)"
            for name, cut, whole in zip(self._classes, self._found.cuts, wholes, strict=False)
            if cut
        ]
        cost = f"throttling {' and '.join(losses)}" if losses else "with nothing throttled"
        reach = f"could load {peak.link} to {format_share(peak.utilisation)}"
        if peak.overloaded:
            reach += f", and overload {counted(peak.overloaded, 'link direction')} in all"
        return [
            f"{counted(self.steps, 'safe step')}, {cost}.",
            f"Switching at once {reach}." if peak.link else "No link has a limit.",
        ]

    def _blocks(self, top: int | None) -> Iterator[Block]:
        if not self.steps:
            return
        yield self._overview()
        yield self._throttling().head(top)
        trade = sorted(self._found.trade.items())
        if not self.throttled:  # Then more steps have nothing to offer.
            trade = [(steps, cuts) for steps, cuts in trade if steps <= self.steps]
        if len(trade) > 1:
            yield Table.of(
                "The least throttling found, by the number of steps",
                {"steps": "count"} | {f"{name} loses": "rate" for name in self._classes},
                ((steps, *cuts) for steps, cuts in trade),
            )
        yield Facts([(label, text) for label, text in self._facts() if text])
        yield self._paths().head(top)

    def _facts(self) -> Iterator[tuple[str, str]]:
        moves, stages = self._found.moves, self._found.stages
        changes, is_same = moves.changes(stages), ~moves.differ(moves.old, moves.new)
        once, helping = int((changes == 1).sum()), int((is_same & (changes > 0)).sum())
        yield (
            "Flows",
            (
                f"{np.count_nonzero(changes):,} of {len(changes):,} change, {once:,} only once"
                + f"; {helping:,} only to make room" * (helping > 0)
            ),
        )
        is_detour = (moves.old + moves.new == 0) & stages.any(axis=0)
        if detours := len(np.unique(moves.paths.flow[is_detour])):
            yield "Detours", f"{counted(detours, 'flow')} on a path that neither plan has"
        yield "Claim", self._claim()
        yield "Checked", "every step, in the worst order for each link"
        yield "Before step 1", self._links_beyond(old=True, verb="bring up or enlarge")
        yield "Afterwards", self._links_beyond(old=False, verb="take down or reduce")

    def _claim(self) -> str:
        found = self._found
        has_detours = not (found.moves.old + found.moves.new).all()
        paths = "on the paths of the two plans" + " and one detour a flow" * has_detours
        if self.steps <= 2 and not self.throttled:
            return "the fewest steps, on any paths"
        if not self.throttled:
            if found.is_proved:
                return f"the fewest steps without throttling, {paths}"
            return f"the fewest steps found; {paths}, at least {found.ruled_out + 1} are needed"
        if not found.is_proved:
            return f"the least throttling found in {self.steps} steps; less may be possible"
        longer = f"; even {found.ruled_out} steps need some" * (found.ruled_out > self.steps)
        return f"the least throttling in {self.steps} steps, class by class, {paths}{longer}"

    def _links_beyond(self, old: bool, verb: str) -> str:
        """Name the links of which the steps assume more capacity than one of the plans has."""
        moves = self._found.moves
        sides = [
            (moves.old_plan.network, moves.old_arc),
            (moves.new_plan.network, moves.new_plan.network.bundles.lead),
        ]
        (network, arcs), (other, other_arcs) = sides if old else sides[::-1]
        own = np.bincount(arcs, network.capacity, len(moves.capacity))
        is_more = (moves.capacity > own * (1 + NOISE))[other_arcs] & (other.capacity > 0)
        links = (other.links[link] for link in other.arc_link[is_more])
        names = dict.fromkeys(
            f"{link.bundle} ({link.source}-{link.target})"
            if link.bundle
            else other.link_name(other.link(link.id))
            for link in links
        )
        return f"{verb} {listing(names)}" if names else ""

    def _tables(self) -> Tables:
        return {
            "steps": lambda: self._marked(self._paths()),
            "overview": lambda: self._marked(self._overview()),
            "throttled": lambda: self._marked(self._throttling()),
        }

    def _marked(self, table: Table) -> Table:
        plans = self._found.moves.old_plan, self._found.moves.new_plan
        mark = origin_column(any(plan.flows.estimated for plan in plans), len(table))
        return replace(table, columns=table.columns | mark)

    def _paths(self) -> Table:
        join = HOP_SEPARATOR.join
        return Table.of(
            "Steps",
            {"step": "count", "flow": "text", "hops": "text", "links": "text", "rate": "rate"},
            ((c.step, c.flow, join(c.nodes), join(c.links), c.rate) for c in self.changes),
        )

    def _overview(self) -> Table:
        moves, stages = self._found.moves, self._found.stages
        return Table.of(
            "Step by step",
            {"step": "count", "flows": "count", "throttled_after": "rate"}
            | {"worst_utilization": "share", "link": "text"},
            (
                (
                    step,
                    int(moves.differ(stages[step - 1], stages[step]).sum()),
                    float(moves.cuts(stages[[step]]).sum()),
                    peak.utilisation,
                    peak.link,
                )
                for step, peak in enumerate(self.peaks, 1)
            ),
        )

    def _throttling(self) -> Table:
        moves, cuts = self._found.moves, self._cuts
        ids, flows = moves.new_plan.flows.ids, np.flatnonzero(cuts)
        return Table.of(
            "Throttled flows",
            {"flow": "text", "class": "text", "rate": "rate", "cut": "rate", "share_cut": "share"},
            (
                (ids[f], self._classes[moves.rank[f]], kept, cuts[f], cuts[f] / kept)
                for f in flows[np.lexsort((-cuts[flows], moves.rank[flows]))]
                for kept in [moves.kept[f]]
            ),
        )
