"""How readers word their errors and warnings."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from fairlane.errors import InputError, InputWarning, RowError

# Names the place in a file of the link, flow or interval at a position.
Locator = Callable[[int], str]


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def shown(text: object) -> str:
    """Quote a value from a file, cut to a length that suits a message."""
    text = str(text)
    return repr(text if len(text) <= 60 else text[:57] + "...")


@contextmanager
def located(place: str | Locator) -> Iterator[None]:
    """Put a place before the message of any input error, or with a locator, any row error."""
    try:
        yield
    except InputError as error:
        if isinstance(place, str):
            raise InputError(f"{place}: {error}") from None
        if isinstance(error, RowError):
            raise InputError(f"{place(error.row)}: {error}") from None
        raise


@contextmanager
def parsed_by_library(place: str, kind: str) -> Iterator[None]:
    """Turn whatever another library's parser raises on a damaged file into an input error."""
    try:
        yield
    except (InputError, InputWarning):
        raise
    except Exception as error:
        reason = (str(error) or type(error).__name__).splitlines()[0][:200].rstrip(".")
        raise InputError(
            f"{place}: this is not valid {kind} ({reason}). Mend it, or export it again."
        ) from None
