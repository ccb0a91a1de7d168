"""A study as the three figures of Chou and Lin's evaluation, and one on the price of fairness."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fairlane.errors import InputError
from fairlane.model.origin import origin_notes
from fairlane.output import PathLike, atomic_path
from fairlane.reports.palette import FAINT, GREY, method_colour
from fairlane.studies.traffic.study import Study

# Shapes and dashes keep the methods apart in greyscale, and where their lines coincide.
_MARKERS = {"exact": "o", "epsilon": "x", "ummf": "s", "wmmf": "^", "ecmp": "D"}
_DASHES = {"exact": "-", "epsilon": ":", "ummf": "--", "wmmf": "-.", "ecmp": ":"}
_LEAST_RANGE = 1e-3  # so that rounding noise around 0 is not drawn as a curve
_STYLE = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.titlelocation": "left",
    "grid.color": FAINT,
    "legend.frameon": False,
    "svg.hashsalt": "fairlane",  # with no date either, equal studies give equal files
}


def draw_study(study: Study, folder: PathLike, image_format: str = "png") -> list[Path]:
    """Write a study's four figures into `folder`, as "png" or "svg", and return their paths.

    >>> network = Network([("A", "B", 10), ("B", "C", 10)])
    >>> history = generate_history(network, days=0.25)
    >>> study = compare_methods(network, history, history, capacities="5,10")
    >>> draw_study(study, "figures", "svg")[0].name
    'flow-utilities.svg'
    """
    prepare_folder(folder, image_format)
    paths = []
    for name, draw in _FIGURES.items():
        paths.append(Path(folder, f"{name}.{image_format}"))
        with rc_context(_STYLE), atomic_path(paths[-1]) as scratch:  # type: ignore[arg-type]
            _figure(study, draw).savefig(scratch, dpi=120, metadata={"Date": None})
    return paths


def prepare_folder(folder: PathLike, image_format: str) -> None:
    """Make the folder, or refuse it or the format now rather than after a long study."""
    if image_format not in ("png", "svg"):
        raise InputError(f"there is no figure format {image_format!r}. Use png or svg.")
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be made a folder ({error.strerror}). Choose another place."
        ) from None


def _figure(study: Study, draw: Callable[[Axes, Study], None]) -> Figure:
    figure = Figure(figsize=(6, 3.8), layout="constrained")
    axes = figure.subplots()
    draw(axes, study)
    axes.yaxis.set_major_formatter(_percent)
    axes.legend()
    for note in origin_notes(study.marks):
        figure.supxlabel(note, x=0.99, ha="right", fontsize="small", color=GREY)
    return figure


def _percent(share: float, _position: float) -> str:
    return f"{round(100 * share, 6):g}%"


def _flow_utilities(axes: Axes, study: Study) -> None:
    highest = study.capacities.values[-1]
    for method in study.methods:
        utilities = np.sort(study.trials[highest, method].utilities)
        axes.plot(
            np.arange(1, len(utilities) + 1),
            utilities,
            drawstyle="steps-mid",
            marker=_MARKERS[method] if len(utilities) < 10 else None,
            linestyle=_DASHES[method],
            color=method_colour(method),
            label=method,
        )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.set(
        title=f"Utility of each flow at {study.capacities.label(highest)} link capacity",
        xlabel="Flows, from the worst off to the best off",
        ylabel="Acceptance probability",
    )


def _by_capacity(axes: Axes, study: Study, figure: str) -> None:
    for method in study.methods:
        axes.plot(
            study.capacities.values,
            study.series(figure, method),
            marker=_MARKERS[method],
            linestyle=_DASHES[method],
            color=method_colour(method),
            label=method,
            clip_on=False,
        )
    axes.set_ylim(0, max(axes.get_ylim()[1], _LEAST_RANGE))
    if study.capacities.relative:
        axes.xaxis.set_major_formatter(_percent)
    unit = "share of each link's own" if study.capacities.relative else "Mbit/s"
    axes.set_xlabel(f"Link capacity ({unit})")


def _minimum_utility(axes: Axes, study: Study) -> None:
    _by_capacity(axes, study, "min_utility")
    axes.set(title="Minimum utility", ylabel="Acceptance probability", ylim=(0, 1))


def _excess_demand(axes: Axes, study: Study) -> None:
    _by_capacity(axes, study, "excess_demand")
    axes.set(title="Excess demand on the test traffic", ylabel="Share of offered traffic")


def _price_of_fairness(axes: Axes, study: Study) -> None:
    _by_capacity(axes, study, "price_of_fairness")
    axes.set(title="Training excess above the least possible", ylabel="Share of offered traffic")


_FIGURES = {
    "flow-utilities": _flow_utilities,
    "minimum-utility": _minimum_utility,
    "excess-demand": _excess_demand,
    "price-of-fairness": _price_of_fairness,
}
