"""Traffic matrices that are nothing but numbers, row by row, with each source's rates together."""

import math
import re

import numpy as np

from fairlane.errors import InputError
from fairlane.model.arrays import Floats
from fairlane.readers.files import limits
from fairlane.readers.files.decoding import Text
from fairlane.readers.files.wildcards import natural_order
from fairlane.readers.formats.content import Traffic, number
from fairlane.readers.formats.node_order import NodeOrder
from fairlane.readers.tables.times import time_in_name
from fairlane.readers.tables.units import Unit

# Yin Zhang's X files give each pair its measured volume, then four estimates of it.
_ZHANG_FIELDS = 5
_ZHANG_UNIT = Unit("100 bytes in 5 minutes", 8 / 3e6)


def read_bare_matrices(text: Text, order: NodeOrder, unit: Unit) -> Traffic | None:
    """Read a matrix a line, or one square matrix. Return None for numbers of any other shape."""
    lines = [
        (at, line) for at, line in enumerate(text.lines(), 1) if line.partition("#")[0].strip()
    ]
    width, known = len(_words(lines[0][1])), len(order.sites)
    is_zhang = width == _ZHANG_FIELDS * math.isqrt(width // _ZHANG_FIELDS) ** 2 > _ZHANG_FIELDS
    is_square = width == len(lines) == known > 1
    step = _ZHANG_FIELDS if is_zhang and not is_square else 1
    size = width if is_square else math.isqrt(width // step)
    # Four numbers a line are more likely a table of links without its header.
    if not is_square and (step * size**2 != width or (width <= 4 and size != known) or size < 2):
        return None
    limits.check_history_size(text.name, len(lines), width // step)
    rows = np.array([_row(line, width, step, f"{text.name}, line {at}") for at, line in lines])
    nodes = order.by_name(size, str if step > 1 else natural_order)
    pairs = [(source, target) for source in nodes for target in nodes]
    unit = _ZHANG_UNIT if step > 1 else unit
    rates = unit.convert(rows.reshape(-1, len(pairs)))
    time = time_in_name(text.name) if len(rates) == 1 and step == 1 else None
    return Traffic(
        text.name,
        "Zhang X file" if step > 1 else "matrices without names",
        unit,
        pairs,
        rates,
        [time] if time else None,
        lambda row: f"{text.name}, line {lines[row][0]}",
    )


def _words(line: str) -> list[str]:
    """Commas part the numbers only if nothing else does."""
    line = line.partition("#")[0].strip().removesuffix(",")
    return (
        re.split(r",\s*", line)
        if "," in line and not re.search(r"[^,\s]\s", line)
        else line.split()
    )


def _row(line: str, width: int, step: int, place: str) -> Floats:
    words = _words(line)
    if len(words) != width:
        raise InputError(
            f"{place}: there are {len(words):,} numbers, not {width:,} as on the first line. "
            "Check that the file is complete."
        )
    return np.array(
        [number(word, "volume" if step > 1 else "rate", place) for word in words[::step]]
    )
