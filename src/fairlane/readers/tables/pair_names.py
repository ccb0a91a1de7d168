"""The headers of a wide table, such as `A>B`, each of which names a pair of nodes."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Container

from fairlane.errors import InputError
from fairlane.readers.account.wording import shown
from fairlane.readers.files.patterns import pattern

_QUOTED = r'"(?:[^"]|"")*"'
_WITH_QUOTES = pattern(rf'({_QUOTED}|[^">][^>]*)>({_QUOTED}|[^">][^>]*)')
_NEEDS_QUOTES = pattern(r'[>→]|^"|[-=<)\]]$')
_ARROW = pattern("[-=]?>|→")
_JOINT = pattern(r"[>→_:/|.–-]|[-=]>|[ _-]to[ _-]")  # noqa: RUF001
_MOST_JOINTS = 64


def pair_name(source: str, target: str) -> str:
    """Join two names. One that would blur the joint goes in double quotes."""
    return f"{_quote(source)}>{_quote(target)}"


def is_pair_name(text: str) -> bool:
    return _ARROW.search(text, 1, len(text) - 1) is not None and "<" not in text[:1]


def split_pair(text: str, nodes: Container[str]) -> tuple[str, str] | None:
    """Return the pair that a header names, if any. Known nodes settle `A_B` and `A>B>C`."""
    if '"' in text and (match := _WITH_QUOTES.fullmatch(text)):
        return _unquote(match[1]), _unquote(match[2])
    arrows = _splits(text, _ARROW)
    known = [pair for pair in arrows if pair[0] in nodes and pair[1] in nodes]
    if not known:
        others = [*_splits(text, _JOINT), *_splits(text, re.compile("[ _-]to[ _-]"))]
        known = [pair for pair in dict.fromkeys(others) if pair[0] in nodes and pair[1] in nodes]
    readings = known or arrows
    if "<->" in text or len(readings) > 1:
        raise InputError(
            f"the column {shown(text)} does not name one source and one target. "
            'Write it like A>B, or "A>1">B if a name has an arrow in it.'
        )
    return readings[0] if readings else None


def speller(nodes: Collection[str]) -> Callable[[str], str]:
    """Return a function that gives a heading's name the letter case of the one node it matches."""
    uses = Counter(node.casefold() for node in nodes)
    spellings = {node.casefold(): node for node in nodes if uses[node.casefold()] == 1}
    return lambda name: spellings.get(name.casefold(), name)


def _splits(text: str, joint: re.Pattern[str]) -> list[tuple[str, str]]:
    joints = zip(range(_MOST_JOINTS), joint.finditer(text), strict=False)
    halves = [(text[: at.start()].strip(), text[at.end() :].strip()) for _, at in joints]
    return [pair for pair in halves if all(pair)]


def _quote(name: str) -> str:
    return '"' + name.replace('"', '""') + '"' if _NEEDS_QUOTES.search(name) else name


def _unquote(name: str) -> str:
    return name[1:-1].replace('""', '"') if name.startswith('"') else name.strip()
