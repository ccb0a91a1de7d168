"""Turn a long table's rows, one for each rate, into a matrix of times by pairs."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from fairlane.model.arrays import Floats, Ints
from fairlane.readers.files import limits
from fairlane.readers.formats.content import Pair
from fairlane.readers.tables.cells import Coded


class _Block(NamedTuple):
    stamps: Ints
    pairs: Ints
    rates: Floats
    lines: Sequence[int]


class LongRows:
    """Collects rows as codes. `stamps` and `pairs` are numbered in order of appearance."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._blocks: list[_Block] = []
        self._first_lines: list[int] = []
        self._count = 0
        self.stamps: dict[str, int] = {}
        self.pairs: dict[Pair, int] = {}

    def add(
        self, stamps: Coded, sources: Coded, targets: Coded, rates: Floats, lines: Sequence[int]
    ) -> None:
        used, firsts, codes = _in_order_of_appearance(stamps.codes)
        stamp_numbers = _numbered((stamps.values[code] for code in used), self.stamps)
        for stamp, row in zip(stamp_numbers.tolist(), firsts, strict=True):
            if stamp == len(self._first_lines):
                self._first_lines.append(lines[row])
        width = len(targets.values)
        used, _, pairs = _in_order_of_appearance(sources.codes * np.int64(width) + targets.codes)
        names = ((sources.values[code // width], targets.values[code % width]) for code in used)
        pair_numbers = _numbered(names, self.pairs)
        self._blocks.append(_Block(stamp_numbers[codes], pair_numbers[pairs], rates, lines))
        self._count += len(rates)
        limits.check_history_size(self._name, len(self.stamps), len(self.pairs))
        if self._count - len(self.stamps) * len(self.pairs) > limits.TABLE_ROWS:
            what = f"{limits.TABLE_ROWS:,} rows that repeat a time and a pair"
            raise limits.too_large(self._name, what, "Add them up first.")

    def matrix(self, filler: float) -> tuple[Floats, list[int], list[int], int]:
        """Return the rates, each row's stamp and line, and how many cells had no row.

        A pair that repeats at a time starts a further row, as it would in a wide table.
        """
        rates = np.full((len(self.stamps), len(self.pairs)), filler)
        seen = np.zeros(rates.shape, dtype=bool)
        rows_of_stamp = np.zeros(len(rates), dtype=np.int64)
        for block in self._blocks:
            rates[block.stamps, block.pairs] = block.rates
            seen[block.stamps, block.pairs] = True
            rows_of_stamp += np.bincount(block.stamps, minlength=len(rates))
        stamps, lines = list(range(len(rates))), list(self._first_lines)
        has_repeats = rows_of_stamp > seen.sum(axis=1)
        if has_repeats.any():
            rates = self._with_repeats(rates, has_repeats, stamps, lines)
        seen[:, [source == target for source, target in self.pairs]] = True
        return rates, stamps, lines, int(seen.size - np.count_nonzero(seen))

    def _with_repeats(
        self, rates: Floats, has_repeats: Any, row_stamps: list[int], row_lines: list[int]
    ) -> Floats:
        parts = [
            [np.asarray(c)[has_repeats[block.stamps]] for c in block] for block in self._blocks
        ]
        stamps, pairs, values, lines = map(np.concatenate, zip(*parts, strict=True))
        turns = occurrences(stamps.astype(np.int64) * len(self.pairs) + pairs)
        first, again = turns == 0, turns > 0
        rates[stamps[first], pairs[first]] = values[first]
        used, firsts, rows = _in_order_of_appearance(turns[again] * len(rates) + stamps[again])
        limits.check_history_size(self._name, len(rates) + len(used), len(self.pairs))
        extra = np.full((len(used), len(self.pairs)), np.nan)
        extra[rows, pairs[again]] = values[again]
        row_stamps += stamps[again][firsts].tolist()
        row_lines += lines[again][firsts].tolist()
        return np.concatenate((rates, extra))


def occurrences(keys: Ints) -> Ints:
    """Return how often each key has come before."""
    order = np.argsort(keys, kind="stable")
    ranked = keys[order]
    turns = np.empty(len(keys), dtype=np.int64)
    turns[order] = np.arange(len(keys)) - np.searchsorted(ranked, ranked)
    return turns


def _in_order_of_appearance(codes: Ints) -> tuple[list[int], list[int], Ints]:
    """Return the distinct codes, the first row of each, and each row's position among them."""
    used, firsts, inverse = np.unique(codes, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return used[order].tolist(), firsts[order].tolist(), np.argsort(order)[inverse]


def _numbered(names: Iterable[Hashable], numbers: dict[Any, int]) -> Ints:
    return np.array([numbers.setdefault(name, len(numbers)) for name in names], dtype=np.int32)
