"""What the Matplotlib figures share."""

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import NullFormatter, PercentFormatter

from fairlane.allocation.outcome import Scale
from fairlane.allocation.result import Allocation
from fairlane.errors import InputError
from fairlane.model.units import format_amount, unit_for
from fairlane.output import printable

FRACTIONS = ("share", "utility")


def axes_for(ax: Axes | None, inches: tuple[float, float]) -> Axes:
    """Return `ax`, or else the axes of a new pyplot figure, which a notebook will show."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=inches, layout="constrained")[1]


def plain(text: str) -> str:
    """Keep Matplotlib from reading a name as a formula."""
    return printable(text).replace("$", r"\$")


def flow_row(plan: Allocation, flow: str | int) -> int:
    """Return the position of a flow that is given by id or by position."""
    if isinstance(flow, str):
        return plan.flows.index(flow)
    if not -len(plan.flows) <= flow < len(plan.flows):
        raise InputError(f"there is no flow at position {flow}. Give 0 to {len(plan.flows) - 1}.")
    return int(flow) % len(plan.flows)


def name_axis(axis: Axis, title: str, scale: Scale) -> None:
    """Label an axis that has been drawn on. Rates stay in Mbit/s, and their ticks are scaled."""
    if scale in FRACTIONS:
        axis.set_major_formatter(PercentFormatter(1))
    else:
        size, unit = unit_for(axis.get_data_interval()[1])
        axis.set_major_formatter(lambda value, _: format_amount(value / size))
        axis.set_minor_formatter(NullFormatter())
        title += f" ({unit})"
    axis.set_label_text(plain(title))
