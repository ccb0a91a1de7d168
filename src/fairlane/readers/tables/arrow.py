"""Large tables through Arrow: plain CSV, and Parquet."""

import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from fairlane.model.arrays import Floats
from fairlane.readers.account.wording import parsed_by_library
from fairlane.readers.files import limits
from fairlane.readers.files.source import Source
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.cells import Cells, Coded, Measurements, Number, clean
from fairlane.readers.tables.layout import SAMPLE_ROWS, find_layout
from fairlane.readers.tables.numbers import GAPS, NumberReader
from fairlane.readers.tables.table import Table

_VALUES_AT_ONCE = 8_000_000


def parse_csv(
    text: str, separator: str, mark: str, width: int, keys: list[int], values: list[int], line: int
) -> Measurements | None:
    """Return the rows of a CSV body, or None if any of it needs the forgiving parser."""
    from pyarrow import csv

    data = text.rstrip("\n").encode(errors="replace") + b"\n"
    types = {str(column): pa.dictionary(pa.int32(), pa.string()) for column in keys}
    types |= {str(column): pa.float64() for column in values}
    try:
        table = csv.read_csv(
            pa.py_buffer(data),
            csv.ReadOptions(
                column_names=list(map(str, range(width))),
                block_size=len(data) + 1,
                use_threads=False,
            ),
            csv.ParseOptions(delimiter=separator),
            csv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                null_values=GAPS,
                decimal_point=mark,
            ),
        )
    except pa.ArrowInvalid:
        return None
    if not table.num_rows:
        return None
    (batch,) = table.combine_chunks().to_batches()
    lines: Sequence[int] = range(line, line + len(batch))
    if len(batch) != data.count(b"\n"):
        lines = [number for number, row in enumerate(data.split(b"\n"), line) if row]
    coded = [_coded(batch.column(str(column))) for column in keys]
    numbers = _matrix(batch.select(list(map(str, values))))
    return Measurements(coded, numbers, lines) if len(lines) == len(batch) else None


def _coded(column: Any) -> Coded:
    # Reading the buffer avoids `to_numpy`, which imports pandas.
    indices = column.indices
    codes = np.frombuffer(indices.buffers()[1], np.int32, len(indices), 4 * indices.offset)
    return Coded([clean(value) for value in column.dictionary.to_pylist()], codes)


def _matrix(batch: Any) -> Floats:
    return np.array(batch.to_tensor(null_to_nan=True, row_major=True), dtype=float)


def open_parquet(source: Source, options: ReadOptions) -> Table:
    from pyarrow import parquet

    with parsed_by_library(source.name, "Parquet"):
        file = parquet.ParquetFile(source.random_access())
        schema, metadata = file.schema_arrow, file.metadata
        # A long table spends four cells on each rate.
        limits.check_rate_count(source.name, metadata.num_rows * len(schema) // 4)
        _check_expansion(source.name, metadata)
        index = (schema.pandas_metadata or {}).get("index_columns", [])
        order = sorted(range(len(schema)), key=lambda column: schema.names[column] not in index)
        names = [schema.names[column] for column in order]
        header = ["" if name.startswith("__index_level_") else _text(name) for name in names]
        header = options.column.marked(header)
        start = next(file.iter_batches(SAMPLE_ROWS), None)
        sample = _Batch(source.name, start.select(order), 1).cells().columns if start else []
        zones = [field.type.tz for field in schema if pa.types.is_timestamp(field.type)]
        rows = list(map(list, zip(*sample, strict=True)))
        layout = find_layout([header, *rows])
    kind = layout.kind if layout.header_row == 0 else None
    chunks = _batches(source.name, file, order)
    zone = next((zone for zone in zones if zone and zone[0].isalpha()), None)
    numbers = NumberReader(options)
    return Table(
        source.name,
        "Parquet",
        kind,
        header,
        chunks,
        options,
        numbers,
        rows,
        timezone=zone,
        row_word="row",
    )


def _check_expansion(name: str, metadata: Any) -> None:
    sizes = [metadata.row_group(group).total_byte_size for group in range(metadata.num_row_groups)]
    if sum(sizes) > limits.STREAM_BYTES:
        raise limits.too_large(name, f"{limits.STREAM_BYTES // 2**30} GiB")


def _batches(name: str, file: Any, order: list[int]) -> Iterator["_Batch"]:
    row = 1
    with parsed_by_library(name, "Parquet"):
        for batch in file.iter_batches(min(2**20, max(1, _VALUES_AT_ONCE // len(order)))):
            yield _Batch(name, batch.select(order), row)
            row += len(batch)


@dataclass
class _Batch:
    name: str
    batch: Any
    first_row: int

    @property
    def _rows(self) -> range:
        return range(self.first_row, self.first_row + len(self.batch))

    @property
    def size(self) -> int:
        return self.batch.nbytes

    def __len__(self) -> int:
        return len(self.batch)

    def cells(self) -> Cells:
        with parsed_by_library(self.name, "Parquet"):
            columns = [_texts(column) for column in self.batch.columns]
        return Cells(f"{self.name}, row", columns, list(self._rows))

    def typed(self, keys: list[int], values: list[int], mark: str | None) -> Measurements | None:
        numbers = self.batch.select(values)
        if not all(_is_number(field.type) for field in numbers.schema):
            return None
        with parsed_by_library(self.name, "Parquet"):
            coded = [_encode(self.batch.column(column)) for column in keys]
            doubles = pa.schema([(name, pa.float64()) for name in numbers.schema.names])
            return Measurements(coded, _matrix(numbers.cast(doubles, safe=False)), self._rows)


def _is_number(kind: Any) -> bool:
    return pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)


def _encode(column: Any) -> Coded:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    encoded = column.dictionary_encode(null_encoding="encode")
    values = [clean(text) for text in _texts(encoded.dictionary)]
    return Coded(values, encoded.indices.to_numpy())


def _texts(column: Any) -> list[str]:
    if pa.types.is_nested(column.type):
        return ["[...]"] * len(column)
    texts = column.cast(pa.large_string()).to_pylist()
    if _is_number(column.type):
        return [Number("" if text in (None, "nan") else text) for text in texts]
    return [_text(text or "") for text in texts]


def _text(text: str) -> str:
    return unicodedata.normalize("NFC", text).strip()
