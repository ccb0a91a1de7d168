"""A segment routing policy, in the terms of RFC 9256."""

from typing import NamedTuple

ADJACENCY = "link:"


class Segment(NamedTuple):
    """Go to `node` over all shortest paths or, as an adjacency, over one `link`."""

    node: str
    link: str | None = None

    def __str__(self) -> str:
        return self.node if self.link is None else ADJACENCY + self.link


class SegmentList(NamedTuple):
    weight: int
    segments: tuple[Segment, ...]


class Policy(NamedTuple):
    """How the head-end `source` steers a flow. The `color` tells apart the flows of one pair."""

    flow: str
    source: str
    target: str
    color: int
    lists: tuple[SegmentList, ...]

    @property
    def depth(self) -> int:
        return max(len(one.segments) for one in self.lists)

    def adjacencies(self) -> list[tuple[str, str, str]]:
        """Return the link, source and target of each adjacency."""
        return [
            (segment.link, before.node, segment.node)
            for _, segments in self.lists
            for before, segment in zip((Segment(self.source), *segments), segments, strict=False)
            if segment.link is not None
        ]
