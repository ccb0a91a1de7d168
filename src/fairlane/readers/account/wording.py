"""How readers word their errors and warnings."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from fairlane.errors import InputError, InputWarning, RowError
from fairlane.readers.account.keywords import with_keywords

# Names the place in a file of the link, flow or interval at a position.
Locator = Callable[[int], str]
_IS_FOR_PYTHON = ContextVar("is_for_python", default=False)


def worded(message: str) -> str:
    return with_keywords(message) if _IS_FOR_PYTHON.get() else message


def warn(message: str) -> None:
    warnings.warn(worded(message), InputWarning, stacklevel=2)


@contextmanager
def worded_for_python() -> Iterator[None]:
    """Make the errors and warnings within name keywords, rather than the command's options."""
    token = _IS_FOR_PYTHON.set(True)
    try:
        yield
    except InputError as error:
        error.args = (with_keywords(str(error)),)
        raise
    finally:
        _IS_FOR_PYTHON.reset(token)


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
