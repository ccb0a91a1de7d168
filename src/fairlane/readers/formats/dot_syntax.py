"""The DOT language, parsed in one pass. pydot's time doubles with each level of braces."""

import re
from collections.abc import Hashable, Iterator
from itertools import pairwise

from fairlane.errors import InputError
from fairlane.readers.account.wording import shown
from fairlane.readers.files import limits

Attributes = dict[str, str]
Edge = tuple[Hashable, Hashable, Attributes]

_DEEPEST = 8
_MOST_EDGES = 1_000_000  # Two short lists of nodes can stand for very many edges.
_BLANK = re.compile(r"(?:\s+|(?://|#)[^\n]*|/\*.*?\*/)*+", re.S)
_TOKEN = re.compile(
    r'(--|->|[{}\[\];,=:+<])|"((?:[^"\\]++|\\.)*+)"|(-?[\w.\x80-\U0010ffff]+)', re.S
)
_ANGLE = re.compile("[<>]")
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
_NAME, _END = "a name", "the end"


class DotGraph:
    """Nodes and edges from all subgraphs, each with the defaults that hold where it stands."""

    def __init__(self, text: str, name: str) -> None:
        self.nodes: dict[Hashable, Attributes] = {}
        self.edges: list[Edge] = []
        self._text, self._file, self._at = text, name, 0
        self._tokens = self._scan()
        self._kind, self._value = next(self._tokens)
        self.is_strict, self.is_directed = self._takes("strict"), self._takes("digraph")
        if not self.is_directed:
            self._take("graph")
        self.about: Attributes = {"name": self._name() if self._kind == _NAME else ""}
        self._block({}, {}, 1)
        self._takes(";")
        if self._kind != _END:
            raise InputError(f"{name}: this must hold exactly one graph. Export one.")

    def _scan(self) -> Iterator[tuple[str, str]]:
        """Yield each token's kind and text."""
        text, end = self._text, 0
        while (blank := _BLANK.match(text, end)) and blank.end() < len(text):
            self._at = blank.end()
            if not (token := _TOKEN.match(text, self._at)):
                raise self._fault(f"{shown(text[self._at : self._at + 12])} is out of place")
            mark, quoted, word = token.groups()
            end = token.end()
            if mark == "<":
                end = self._end_of_html(end)
                yield _NAME, text[self._at : end]
            elif quoted is not None:
                yield _NAME, quoted.replace("\\\n", "").replace('\\"', '"')
            else:
                yield mark or (word.lower() if word.lower() in _KEYWORDS else _NAME), token[0]
        yield _END, ""

    def _end_of_html(self, start: int) -> int:
        depth = 1
        for angle in _ANGLE.finditer(self._text, start):
            if not (depth := depth + (1 if angle[0] == "<" else -1)):
                return angle.end()
        raise self._fault("a < is never closed")

    def _fault(self, problem: str) -> InputError:
        line = self._text.count("\n", 0, self._at) + 1
        return InputError(
            f"{self._file}, line {line}: this is not valid DOT ({problem}). "
            "Mend it, or export it again."
        )

    def _take(self, kind: str) -> str:
        if self._kind != kind:
            found = _END if self._kind == _END else shown(self._value)
            raise self._fault(f"expected {kind}, but found {found}")
        value = self._value
        self._kind, self._value = next(self._tokens)
        return value

    def _takes(self, kind: str) -> bool:
        if is_next := self._kind == kind:
            self._take(kind)
        return is_next

    def _name(self) -> str:
        parts = [self._take(_NAME)]
        while self._takes("+"):
            parts.append(self._take(_NAME))
        return "".join(parts)

    def _attributes(self) -> Attributes:
        attributes = {}
        while self._takes("["):
            while not self._takes("]"):
                key = self._name()
                attributes[key] = self._name() if self._takes("=") else ""
                if self._kind in (",", ";"):
                    self._take(self._kind)
        return attributes

    def _block(self, of_nodes: Attributes, of_edges: Attributes, depth: int) -> list[str]:
        """Read a graph or a subgraph, and return the nodes that it mentions."""
        if depth > _DEEPEST:
            raise limits.too_large(self._file, f"{_DEEPEST} levels of braces", "Flatten the graph.")
        self._take("{")
        mentioned: dict[str, None] = {}
        while not self._takes("}"):
            if self._takes("node"):
                of_nodes = of_nodes | self._attributes()
            elif self._takes("edge"):
                of_edges = of_edges | self._attributes()
            elif self._takes("graph"):
                self.about |= self._attributes()
            elif not self._takes(";"):
                mentioned |= dict.fromkeys(self._statement(of_nodes, of_edges, depth))
        return list(mentioned)

    def _statement(self, of_nodes: Attributes, of_edges: Attributes, depth: int) -> list[str]:
        first = self._name() if self._kind == _NAME else None
        if first is not None and self._takes("="):
            value = self._name()
            self.about |= {first: value} if depth == 1 else {}
            return []
        ends = [self._end(first, of_nodes, of_edges, depth)]
        while self._takes("--") or self._takes("->"):
            name = self._name() if self._kind == _NAME else None
            ends.append(self._end(name, of_nodes, of_edges, depth))
        attributes = self._attributes()
        for node in ends[0] if len(ends) == 1 and first is not None else ():
            self.nodes[node] |= attributes
        for tails, heads in pairwise(ends):
            if len(self.edges) + len(tails) * len(heads) > _MOST_EDGES:
                raise limits.too_large(self._file, f"{_MOST_EDGES:,} edges in DOT")
            self.edges += [(tail, head, of_edges | attributes) for tail in tails for head in heads]
        return [node for end in ends for node in end]

    def _end(
        self, node: str | None, of_nodes: Attributes, of_edges: Attributes, depth: int
    ) -> list[str]:
        """Return the nodes of a list that begins with `node`, or else of a subgraph."""
        if node is None:
            if self._takes("subgraph") and self._kind == _NAME:
                self._name()
            return self._block(of_nodes, of_edges, depth + 1)
        nodes = [node]
        while self._kind in (":", ","):
            mark, name = self._take(self._kind), self._name()
            nodes += [name] * (mark == ",")  # A colon leads to a port.
        for listed in nodes:
            self.nodes.setdefault(listed, dict(of_nodes))
        return nodes
