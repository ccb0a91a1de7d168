"""How data and scripts get inside the one file of a report."""

import gzip
from base64 import b64encode
from collections.abc import Iterable
from importlib.resources import files
from typing import Any

import msgspec
import numpy as np

from fairlane.model.arrays import Floats
from fairlane.output import printable

Data = dict[str, Any]


def rounded(values: Floats) -> list[float]:
    """Keep seven digits. Others would only make the page larger. NaN and infinity become null."""
    values = np.asarray(values, dtype=float)
    with np.errstate(all="ignore"):
        places = 6 - np.floor(np.log10(np.abs(values)))
        scale = 10.0 ** np.abs(places)
        kept = np.where(
            places < 0, np.rint(values / scale) * scale, np.rint(values * scale) / scale
        )
    return np.where(np.isfinite(kept), kept, values).tolist()


def texts(names: Iterable[Any]) -> list[str]:
    """Return names as the page may show them. Every name in the data must be printable."""
    return [printable(str(name)) for name in names]


def as_json(data: Data) -> bytes:
    return msgspec.json.encode(data, enc_hook=lambda array: array.tolist())


def packed(data: Data) -> str:
    """Compress the data. In base64, no name can end the element that holds it either."""
    return b64encode(gzip.compress(as_json(data), compresslevel=5, mtime=0)).decode()


def import_map() -> dict[str, str]:
    """Return the scripts as URLs, which lets them stay separate modules inside one file."""
    scripts = (files(__package__) / "assets" / "scripts").iterdir()
    return {
        script.name.removesuffix(".js"): "data:text/javascript;charset=utf-8;base64,"
        + b64encode(script.read_bytes()).decode()
        for script in sorted(scripts, key=lambda script: script.name)
        if script.name.endswith(".js")
    }
