"""Bounds on what is read, so that a damaged or hostile file is refused early."""

from fairlane.errors import InputError

MIB = 2**20

DOCUMENT_BYTES = 256 * MIB  # Anything held whole. Histories in CSV or Parquet are streamed.
STREAM_BYTES = 64 * 1024 * MIB
LINE_BYTES = 32 * MIB
EXPANSION = 900  # Deflate reaches about 1,030 on a run of one byte, and far less on data.
FREE_EXPANSION_BYTES = 64 * MIB
MEMBERS = 500_000
CONTAINER_DEPTH = 8
NESTING = 64
TABLE_ROWS = 5_000_000
TABLE_COLUMNS = 1_000_000
TABLE_CELLS = 50_000_000
HISTORY_VALUES = 600_000_000


def too_large(place: str, what: str, remedy: str = "Split it, or check the file.") -> InputError:
    return InputError(f"{place}: this is past the limit of {what}. {remedy}")


def document_too_large(place: str) -> InputError:
    return too_large(
        place, f"{DOCUMENT_BYTES // MIB} MiB for anything but a CSV or Parquet history"
    )


def check_history_size(place: str, intervals: int, pairs: int) -> None:
    if intervals > TABLE_ROWS:
        raise too_large(place, f"{TABLE_ROWS:,} intervals", "Use a shorter period.")
    check_rate_count(place, intervals * pairs)


def check_rate_count(place: str, count: int) -> None:
    if count > HISTORY_VALUES:
        what = f"{HISTORY_VALUES:,} rates (intervals times pairs) in a history"
        raise too_large(place, what, "Use a shorter period or fewer pairs.")


def check_nesting(place: str, depth: int) -> None:
    if depth > NESTING:
        raise too_large(place, f"{NESTING} levels of nesting", "Check the file.")
