"""Which directed links are the two directions of one circuit."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from fairlane.errors import InputWarning, listing
from fairlane.model.links import Link

# Each finds pairs among the links that the ones before it left. None means "cannot tell".
_EVIDENCE: tuple[Callable[[Link], Hashable], ...] = (
    lambda link: link.circuit or None,
    lambda link: (link.capacity, link.weight, link.latency),
    lambda link: (link.capacity, link.weight),
    lambda link: link.capacity,
    lambda link: link.weight,
    lambda link: True,
)


def with_circuits_from_ids(links: list[Link]) -> list[Link]:
    """Read an id that a directed link shares with its reverse as their circuit."""
    ends = {(link.id, link.source, link.target) for link in links if link.id}
    return [
        replace(link, id=f"{link.id}:{link.source}>{link.target}", circuit=link.id)
        if (link.id, link.target, link.source) in ends
        else link
        for link in links
    ]


@dataclass(frozen=True, eq=False)
class Pairing:
    """Copies of a network share this, so that a change of capacity cannot change the pairs."""

    links: Sequence[Link]

    @cached_property
    def spans(self) -> list[tuple[int, ...]]:
        between: dict[frozenset[str], list[int]] = defaultdict(list)
        for position, link in enumerate(self.links):
            between[frozenset((link.source, link.target))].append(position)
        spans: list[tuple[int, ...]] = []
        guessed: list[str] = []
        for ends, parallel in between.items():
            pairs, is_guess = self._pair(parallel)
            spans += pairs
            guessed += ["-".join(sorted(ends))] * is_guess
        if guessed:
            warnings.warn(
                f"which directions of the parallel circuits {listing(guessed)} fail together is a "
                "guess. Give both directions of each circuit the same id.",
                InputWarning,
                stacklevel=2,
            )
        return sorted(spans)

    def _pair(self, parallel: list[int]) -> tuple[list[tuple[int, ...]], bool]:
        """Pair the links between two nodes, and say whether another pairing would differ."""
        links, origin = self.links, self.links[parallel[0]].source
        left = sorted(parallel, key=self._traits)
        spans: list[tuple[int, ...]] = []
        is_guess = False
        for evidence in _EVIDENCE:
            alike: dict[Hashable, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
            for position in left:
                alike[evidence(links[position])][links[position].source != origin].append(position)
            alike.pop(None, None)
            for out, back in alike.values():
                has_choice = any(len(set(map(self._traits, way))) > 1 for way in (out, back))
                is_guess |= bool(out and back) and has_choice
                spans += [tuple(sorted(pair)) for pair in zip(out, back, strict=False)]
            paired = {position for span in spans for position in span}
            left = [position for position in left if position not in paired]
        return spans + [(position,) for position in left], is_guess

    def _traits(self, position: int) -> tuple[float, float, float]:
        link = self.links[position]
        return -link.capacity, link.weight, link.latency or 0.0
