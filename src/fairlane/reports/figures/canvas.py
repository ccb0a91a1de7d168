"""What the Matplotlib figures share."""

from matplotlib.axes import Axes

from fairlane.output import printable


def axes_for(ax: Axes | None, inches: tuple[float, float]) -> Axes:
    """Return `ax`, or else the axes of a new pyplot figure, which a notebook will show."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=inches, layout="constrained")[1]


def plain(text: str) -> str:
    """Keep Matplotlib from reading a name as a formula."""
    return printable(text).replace("$", r"\$")
