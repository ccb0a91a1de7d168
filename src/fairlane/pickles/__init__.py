"""Pickles that outlive a release.

Of this package a pickle names only `fairlane.pickles.restore`, so that name must never change.
"""

from typing import Any


def restore(form: int, kind: str, fields: dict[str, Any]) -> Any:
    """Build the object that was pickled as these fields."""
    from fairlane.pickles.forms import restored

    return restored(form, kind, fields)
