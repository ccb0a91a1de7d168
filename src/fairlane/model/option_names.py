"""Names a setting as its user would write it: as a command's option, or as a Python keyword."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_IS_COMMAND = ContextVar("is_command", default=False)


@contextmanager
def naming_flags() -> Iterator[None]:
    """Make the messages within name the command's options."""
    token = _IS_COMMAND.set(True)
    try:
        yield
    finally:
        _IS_COMMAND.reset(token)


def option(name: str, value: str | None = None, in_python: object = None) -> str:
    """Return `--add 1G` for a command. For Python, return `add='1G'`, or the value `in_python`."""
    if _IS_COMMAND.get():
        return f"--{name.replace('_', '-')} {value or ''}".rstrip()
    return f"`{name}`" if value is None else f"{name}={in_python or value!r}"
