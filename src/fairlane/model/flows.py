"""The flows that compete for a network."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import permutations
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fairlane.errors import InputError, RowError, listing, suggestion
from fairlane.model.arrays import Floats, Ints
from fairlane.model.flow import Flow as Flow
from fairlane.model.flow import Names, flow_of, listed_names
from fairlane.model.flow_columns import (
    NUMBER_COLUMNS,
    checked_numbers,
    checked_utilities,
    require,
    with_shares,
)
from fairlane.model.names import unique_ids
from fairlane.model.network import Network
from fairlane.model.origin import Marked
from fairlane.model.utility.table import Utilities


class Flows(Marked):
    """An immutable table of flows, one array a column. A scalar stands for a whole column.

    A flow with a utility is as well off as that utility says, and takes no more than it needs to
    reach 1. Any other flow is as well off as its rate over its `weight`. No flow gets more than
    its `demand` or less than its `minimum`, and `priority` 0 is served first. `generated`
    marks traffic that was made up, and `estimated` what was inferred, so that results can say so.

    A flow's paths take at most `max_latency` ms and `max_hops` links, and keep off the nodes, links
    and risk groups that `avoid` names: a list, or text with ";" between. `extra` holds columns of
    your own, which results carry along, and `priority_names` what each class is called.
    `period` says in which intervals of a history the utilities were measured, and `growth` by
    what factor the traffic has been grown.

    In one class, all flows have a utility or none has. With `fair="share"` a class may mix them,
    and the share of its demand is the utility of a flow that has none.

    >>> Flows(["A", "B"], ["C", "C"], demand=[300, 500], priority=[0, 1]).ids
    ['A>C', 'B>C']
    """

    def __init__(
        self,
        sources: Sequence[str],
        targets: Sequence[str],
        *,
        ids: Sequence[str | None] | None = None,
        utilities: Utilities | Sequence[Any] | None = None,
        demand: ArrayLike = np.inf,
        weight: ArrayLike = 1.0,
        priority: ArrayLike = 0,
        minimum: ArrayLike = 0.0,
        generated: bool = False,
        max_latency: ArrayLike = np.inf,
        max_hops: ArrayLike = np.inf,
        avoid: str | Sequence[Names] | None = None,
        extra: Mapping[str, Sequence[Any]] | None = None,
        priority_names: Mapping[int, str] | None = None,
        period: str = "",
        fair: str = "rate",
        growth: float = 1.0,
        estimated: bool = False,
    ) -> None:
        self.generated, self.estimated = generated, estimated
        self.period, self.growth = period, growth
        self.priority_names = dict(priority_names or {})
        self.sources = list(map(str, sources))
        self.targets = list(map(str, targets))
        if len(self.sources) != len(self.targets):
            raise InputError("sources and targets differ in length. Give one of each a flow.")
        pairs = [f"{s}>{t}" for s, t in zip(self.sources, self.targets, strict=True)]
        self.ids = unique_ids(ids, pairs, "flow")
        # The last node order and the endpoints in it. Copies share this, so re-solves look once.
        self._located: list[Any] = [None, None]
        require(
            self.ids,
            np.array([s != t for s, t in zip(self.sources, self.targets, strict=True)], bool),
            "starts and ends at the same node. Remove it.",
        )
        self.extra = {str(heading): list(cells) for heading, cells in (extra or {}).items()}
        for heading, cells in self.extra.items():
            if len(cells) != len(self):
                raise InputError(f"the column {heading!r} must have one value for each flow.")
        numbers = demand, weight, priority, minimum, max_latency, max_hops
        self._set_columns(utilities, *numbers, fair=fair)
        self._set_avoid(avoid)

    def _set_avoid(self, avoid: str | Sequence[Names] | None) -> None:
        if avoid is None or isinstance(avoid, str | Integral):
            self.avoid = [listed_names(avoid)] * len(self)
        else:
            self.avoid = list(map(listed_names, avoid))
        if len(self.avoid) != len(self):
            raise InputError("avoid must be one text, or the names to avoid for each flow.")

    def _set_columns(self, utilities: Any, *numbers: Any, fair: str = "rate") -> None:
        """Take the columns of numbers in the order of `NUMBER_COLUMNS`."""
        columns = checked_numbers(self.ids, numbers)
        self.demand, self.weight, classes, self.minimum, self.max_latency, self.max_hops = columns
        self.priority: Ints = classes.astype(np.int64)
        if fair == "share" and utilities is not None:
            utilities = with_shares(utilities, self.demand, self.priority)
        self.utilities: Utilities = checked_utilities(self.ids, utilities, self.priority)

    @classmethod
    def of(cls, flows: "Flows | Iterable[Flow | Sequence[Any]]", fair: str = "rate") -> "Flows":
        """Build the table from `Flow` objects or `(source, target[, utility])` tuples."""
        if isinstance(flows, Flows):
            return flows
        if hasattr(flows, "items"):
            # Going through the keys would drop the values without a word.
            raise InputError("Flows.of takes a list. Give a dict or DataFrame to solve() as it is.")
        rows = [flow if isinstance(flow, Flow) else flow_of(flow) for flow in flows]
        return cls(
            [flow.source for flow in rows],
            [flow.target for flow in rows],
            ids=[str(flow.id) for flow in rows],
            utilities=[flow.utility for flow in rows],
            demand=[np.inf if f.demand is None else f.demand for f in rows],
            weight=[flow.weight for flow in rows],
            priority=[flow.priority for flow in rows],
            minimum=[flow.minimum for flow in rows],
            max_latency=[np.inf if f.max_latency is None else f.max_latency for f in rows],
            max_hops=[np.inf if flow.max_hops is None else flow.max_hops for flow in rows],
            avoid=[flow.avoid for flow in rows],
            fair=fair,
        )

    @classmethod
    def all_pairs(cls, network: Network) -> "Flows":
        """Return one flow, of weight 1 and unlimited demand, for every ordered pair of sites."""
        pairs = list(permutations(network.sites, 2))
        return cls([s for s, _ in pairs], [t for _, t in pairs])

    def __len__(self) -> int:
        return len(self.sources)

    def __repr__(self) -> str:
        return f"<Flows: {len(self):,}>"

    def index(self, flow_id: str | tuple[Any, Any]) -> int:
        """Return the position of the flow with an id, or of the only one between two nodes."""
        if isinstance(flow_id, tuple):
            return self._between(tuple(map(str, flow_id)))
        flow_id = str(flow_id)
        if flow_id not in self._positions:
            hint = suggestion(flow_id, self.ids[:50_000]) or " Check the id."
            raise InputError(f"there is no flow {flow_id!r}.{hint}")
        return self._positions[flow_id]

    def _between(self, ends: tuple[str, ...]) -> int:
        rows = self._rows_by_ends.get(ends, [])
        if len(rows) != 1:
            ids = listing(self.ids[row] for row in rows)
            remedy = f"Give the id of one: {ids}." if rows else "Check their names and order."
            raise InputError(f"{len(rows):,} flows join the nodes {ends}. {remedy}")
        return rows[0]

    @cached_property
    def _rows_by_ends(self) -> dict[tuple[str, ...], list[int]]:
        rows: dict[tuple[str, ...], list[int]] = {}
        for row, ends in enumerate(zip(self.sources, self.targets, strict=True)):
            rows.setdefault(ends, []).append(row)
        return rows

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {flow_id: row for row, flow_id in enumerate(self.ids)}

    def endpoints(self, network: Network) -> tuple[Ints, Ints]:
        """Return the positions in `network` of every flow's source and target."""
        nodes, endpoints = self._located
        if nodes != network.nodes:
            endpoints = self._locate(self.sources, network), self._locate(self.targets, network)
            self._located[:] = network.nodes, endpoints
        return endpoints

    def _locate(self, names: list[str], network: Network) -> Ints:
        try:
            return np.fromiter(map(network.node_index.__getitem__, names), np.int64, len(names))
        except KeyError as unknown:
            row = names.index(unknown.args[0])
            try:
                network.node(names[row])
            except InputError as error:
                raise RowError(f"flow {self.ids[row]!r}: {error}", row) from None
            raise

    @property
    def ceiling(self) -> Floats:
        """The rate at which each flow wants no more: its demand, or enough for full utility."""
        return np.maximum(self.minimum, np.minimum(self.demand, self.utilities.full))

    @property
    def has_rules(self) -> bool:
        """Whether any flow has a limit on its latency or hops, or something to avoid."""
        return bool(np.isfinite((self.max_latency, self.max_hops)).any()) or any(self.avoid)

    def utility_at(self, rates: Floats) -> Floats:
        """Return how well off each flow is: its utility, or else its rate over its weight."""
        return np.where(self.utilities.present, self.utilities.value(rates), rates / self.weight)

    def replace(self, **columns: Any) -> "Flows":
        """Return a copy with new `utilities`, `demand`, `weight`, `priority` or other columns."""
        copy = object.__new__(Flows)
        vars(copy).update(self.marks, period=self.period, _located=self._located)
        copy.sources, copy.targets, copy.ids = self.sources, self.targets, self.ids
        copy.extra, copy.priority_names, copy.avoid = self.extra, self.priority_names, self.avoid
        copy.growth = self.growth
        if "avoid" in columns:
            copy._set_avoid(columns.pop("avoid"))
        current = {name: getattr(self, name) for name in ("utilities", *NUMBER_COLUMNS)}
        for name in columns.keys() - current.keys():
            raise TypeError(f"flows have no column {name!r}.{suggestion(name, current)}")
        copy._set_columns(*(current | columns).values())
        return copy

    def grown(self, factor: float) -> "Flows":
        """Return a copy in which every flow wants `factor` times as much. Minimums stay.

        >>> Flows(["A"], ["B"], demand=100).grown(1.5).demand
        array([150.])
        """
        if not 0 < factor < np.inf:
            raise InputError(f"the growth is {factor:g}. Give a factor above 0, like 1.3.")
        utilities = self.utilities
        copy = self.replace(
            demand=np.maximum(self.demand * factor, self.minimum),
            utilities=utilities.stretched(factor) if utilities.present.any() else utilities,
        )
        copy.growth = self.growth * factor
        return copy

    def take(self, rows: Ints, renames: Mapping[str, str] | None = None) -> "Flows":
        """Return the flows at `rows`, with their nodes renamed if asked."""
        rename = (renames or {}).get
        return Flows(
            [rename(self.sources[row], self.sources[row]) for row in rows],
            [rename(self.targets[row], self.targets[row]) for row in rows],
            ids=[self.ids[row] for row in rows],
            utilities=self.utilities.take(rows),
            avoid=[tuple(rename(name, name) for name in self.avoid[row]) for row in rows]
            if any(self.avoid)
            else None,
            extra={heading: [cells[row] for row in rows] for heading, cells in self.extra.items()},
            priority_names=self.priority_names,
            period=self.period,
            growth=self.growth,
            **self.marks,
            **{name: getattr(self, name)[rows] for name in NUMBER_COLUMNS},
        )

    def merged(self, renames: Mapping[str, str]) -> "Flows":
        """Return a copy in which each old node is part of its new one. Flows inside are dropped."""
        ends = zip(self.sources, self.targets, strict=True)
        kept = [renames.get(s, s) != renames.get(t, t) for s, t in ends]
        return self.take(np.flatnonzero(kept), renames)
