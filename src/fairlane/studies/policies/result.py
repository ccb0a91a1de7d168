"""A plan's policies and rate limits, and the loads that routers would make of them."""

import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from fairlane.allocation.plan import Plan
from fairlane.allocation.tables import HOP_SEPARATOR, link_columns, utilization
from fairlane.csv_output import write_csv
from fairlane.errors import FairlaneWarning, InputError, counted, listing
from fairlane.model.arrays import Floats
from fairlane.model.option_names import option
from fairlane.model.origin import origin_column, origin_notes
from fairlane.model.units import format_rate
from fairlane.output import PathLike, atomic_path, check_output
from fairlane.results.result import Block, Result, Tables
from fairlane.results.table import RateUnit, Table, units_of
from fairlane.studies.policies.identifiers import Identifiers
from fairlane.studies.policies.policy import Policy
from fairlane.studies.policies.vendors import HEADER, VENDORS, Vendor, file_stems

_FILES = {"policies.csv": "policies", "limits.csv": "limits"}


def planned_loads(plan: Plan) -> Floats:
    """Return the Mbit/s on each arc, with a bundle's all on its lead."""
    return np.bincount(plan.network.bundles.lead, plan.loads, len(plan.loads)).astype(float)


@dataclass(frozen=True, eq=False, repr=False)
class Export(Result):
    """What `export` returns. `loads` has the Mbit/s on each arc, with a bundle's on its first."""

    plan: Plan
    policies: tuple[Policy, ...]
    loads: Floats
    _vendor: Vendor | None
    _known: Identifiers

    @cached_property
    def limits(self) -> dict[str, float]:
        """The Mbit/s to which each flow must be held that has a path and could send more."""
        plan = self.plan
        is_held = plan.connected & (plan.rates < plan.flows.demand * (1 - 1e-9))
        return {plan.flows.ids[flow]: float(plan.rates[flow]) for flow in np.flatnonzero(is_held)}

    @cached_property
    def configurations(self) -> dict[str, str]:
        """The text for each head-end that has a policy. The format "csv" has none."""
        flows, vendor = self.plan.flows, self._vendor
        policies: dict[str, list[Policy]] = defaultdict(list)
        limits: dict[str, dict[str, float]] = defaultdict(dict)
        for policy in self.policies:
            policies[policy.source].append(policy)
        for flow, rate in self.limits.items():
            limits[flows.sources[flows.index(flow)]][flow] = rate
        return {
            node: vendor.configuration(own, limits[node], self._known, origin_notes(flows.marks))
            for node, own in policies.items()
            if vendor
        }

    def files(self, folder: PathLike) -> list[Path]:
        """Return what `write` would write."""
        return [Path(folder, name) for name in (*_FILES, *self._texts)]

    @cached_property
    def _texts(self) -> dict[str, str]:
        stems, suffix = file_stems(self.plan.network.nodes), self._vendor and self._vendor.suffix
        return {f"{stems[node]}{suffix}": text for node, text in self.configurations.items()}

    def write(self, folder: PathLike) -> None:
        """Write policies.csv, limits.csv and each head-end's configuration into a folder."""
        try:
            Path(folder).mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(
                f"{folder}: this folder cannot be made ({error.strerror}). Choose another place."
            ) from None
        for path in self.files(folder):
            check_output(path)
            if path.name in self._texts and path.exists() and not _is_ours(path):
                raise InputError(f"{path}: this is no earlier export. Choose another folder.")
        earlier = {path.name for path in Path(folder).iterdir() if _is_ours(path)}
        if stale := sorted(earlier - self._texts.keys()):
            warnings.warn(
                f"{folder} also holds configurations of an earlier export: {listing(stale)}. "
                "Delete them, and take their policies off the routers.",
                FairlaneWarning,
                stacklevel=2,
            )
        for name, table in _FILES.items():
            write_csv(Path(folder, name), self.columns(table))
        for name, text in self._texts.items():
            with atomic_path(Path(folder, name)) as scratch:
                scratch.write_bytes(text.encode("ascii"))

    @property
    def rate_unit(self) -> RateUnit:
        return RateUnit.of(self.plan.network)

    def _gist(self) -> str:
        count, flows = len(self.policies), counted(len(self.plan.flows), "flow")
        return f"{count:,} of {flows} {'needs' if count == 1 else 'need'} a policy"

    def statements(self) -> list[str]:
        return [*self._statements(), *origin_notes(self.plan.flows.marks)]

    def _statements(self) -> Iterator[str]:
        if policies := self.policies:
            lists = counted(sum(len(policy.lists) for policy in policies), "segment list")
            depth = counted(max(policy.depth for policy in policies), "segment")
            head_ends = counted(len({policy.source for policy in policies}), "head-end")
            yield f"{self._gist()}: {lists} of at most {depth}, on {head_ends}."
            if self.plan.problem.options.could_steer:
                yield f"Solving with {option('routing', 'igp')} may need far fewer."
        else:
            yield "No flow needs a policy: ECMP routes them all as planned."
        if self.limits:
            yield (
                f"The plan relies on rate limits for {counted(len(self.limits), 'flow')}, which no "
                "policy enforces. They are in the table 'limits'."
            )
        if self.plan.solution.survival:
            yield (
                "This is the routing before any failure. The plan's promise needs rerouting after "
                "one, which this export does not set up."
            )
        yield from self._replayed()
        network = self.plan.network
        if len(down := np.unique(network.arc_link[network.capacity == 0])):
            names = listing(map(network.link_name, down), 3)
            yield f"This assumes that routers see as down: {names}."
        if self._vendor and self._known.has_indices(policies):
            yield (
                f"Labels assume that every router's block (SRGB) starts at {self._known.srgb}. "
                f"If it does not, pass {option('srgb')}."
            )
        if self._vendor and policies and not self._vendor.is_tried:
            yield f"The {self._vendor.title} syntax has not been run on a router. Try it in a lab."

    def _replayed(self) -> Iterator[str]:
        network, planned = self.plan.network, planned_loads(self.plan)
        capacity = network.bundles.total(network.capacity)
        used, gap = utilization(self.loads, capacity), np.abs(self.loads - planned)
        match = "every load is as planned"
        if (gap > 1e-9 * planned.max()).any():
            match = f"every load is within {format_rate(gap.max())} of the plan"
        yield (
            f"Followed as routers would, {match}. The busiest link is "
            f"{network.arc_name(int(used.argmax()))}, at {used.max():.2%}."
        )
        if (is_over := used > 1 + 1e-6).any():
            excess = format_rate((self.loads - capacity)[is_over].max())
            yield (
                f"Whole-number weights overload {counted(int(is_over.sum()), 'link direction')}, "
                f"by at most {excess}. Solve with some headroom to avoid that."
            )

    def _blocks(self, top: int | None) -> Iterator[Block]:
        yield from (table().head(top) for table in (self._policies, self._limits, self._loads))

    def _tables(self) -> Tables:
        return {
            "policies": lambda: self._marked(self._policies()),
            "limits": lambda: self._marked(self._limits()),
            "loads": lambda: self._marked(self._loads()),
            "adjacencies": self._adjacencies,
        }

    def _marked(self, table: Table) -> Table:
        mark = origin_column(self.plan.flows.estimated, len(table))
        return replace(table, columns=table.columns | mark)

    def _policies(self) -> Table:
        rows = []
        for flow, source, target, color, lists in self.policies:
            each = self.plan.rates[self.plan.flows.index(flow)] / sum(one.weight for one in lists)
            for weight, segments in lists:
                text = HOP_SEPARATOR.join(map(str, segments))
                rows.append((flow, source, target, color, weight, text, float(each * weight)))
        units = units_of(text="flow source target color", count="weight")
        return Table.of("Policies", units | units_of(text="segments", rate="rate"), rows)

    def _limits(self) -> Table:
        flows = self.plan.flows
        rows = [
            (flow, flows.sources[at], flows.targets[at], rate, demand if demand < np.inf else None)
            for flow, rate in self.limits.items()
            for at in [flows.index(flow)]
            for demand in [float(flows.demand[at])]
        ]
        return Table.of("Limits", units_of(text="flow source target", rate="limit demand"), rows)

    def _loads(self) -> Table:
        network, named = self.plan.network, link_columns(self.plan)
        capacity = network.bundles.total(network.capacity)
        columns = {heading: named[heading] for heading in ("link", "source", "target")} | {
            "capacity": capacity,
            "planned_load": planned_loads(self.plan),
            "load": self.loads,
            "utilization": utilization(self.loads, capacity),
        }
        arcs = np.unique(network.bundles.lead)
        arcs = arcs[np.argsort(-columns["utilization"][arcs], kind="stable")]
        units = units_of(rate="capacity planned_load load", share="utilization")
        return Table("Loads", {heading: cells[arcs] for heading, cells in columns.items()}, units)

    def _adjacencies(self) -> Table:
        used = sorted({one for policy in self.policies for one in policy.adjacencies()})
        rows = [(*one, self._known.adjacencies.get(one[:2])) for one in used]
        return Table.of("Adjacencies", units_of(text="link source target sid"), rows)


def _is_ours(path: Path) -> bool:
    if not (path.is_file() and path.suffix in [vendor.suffix for vendor in VENDORS.values()]):
        return False
    with path.open("rb") as file:
        return HEADER.encode() in file.readline(100)
