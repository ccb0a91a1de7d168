"""Colours that readers with any common colour-vision deficiency can tell apart."""

from collections.abc import Iterable

# Okabe and Ito's palette, without its yellow, which is too faint for a line on white.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
VERMILION = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
INK = "#1B2430"
GREY = "#6B7480"
FAINT = "#DDE2E8"

SERIES = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, INK)

# From idle to full. Lightness falls all the way, so the order survives in greyscale.
LOAD_SCALE = ("#B5D9CB", "#72BDB6", "#3A9BB5", "#2462A0", "#231F5C")

_METHOD_COLOURS = {"exact": BLUE, "epsilon": SKY, "ummf": ORANGE, "wmmf": GREEN, "ecmp": PURPLE}


def method_colour(method: str) -> str:
    """Return the colour that a method has in every figure. Unknown methods are grey."""
    return _METHOD_COLOURS.get(method, GREY)


def method_colours(methods: Iterable[str]) -> list[str]:
    """Return each method's own colour, or another where that is taken."""
    colours: list[str] = []
    for method in methods:
        choices = (method_colour(method), *SERIES)
        colours.append(next((c for c in choices if c not in colours), GREY))
    return colours
