"""How two outcomes differ, in words, for the most urgent class in which they do."""

from fairlane.allocation.outcome import FRACTIONS, ClassOutcome, Outcome, Scale, format_standing
from fairlane.errors import counted
from fairlane.model.units import format_rate


def first_difference(old: Outcome, new: Outcome) -> tuple[ClassOutcome, ClassOutcome] | None:
    """Return the most urgent class of both that fares differently, if one scale can tell how."""
    before = {one.priority: one for one in old.classes}
    for after in new.classes:
        one = before.get(after.priority, after)
        if one.rank != after.rank:
            return (one, after) if one.scale == after.scale else None
    return None


def describe_change(old: ClassOutcome, new: ClassOutcome) -> str:
    """Name the figure that decides between two outcomes of a class."""
    if old.starved != new.starved:
        fate = "at utility 0" if new.scale == "utility" else "that get nothing"
        return f"the number of flows {fate} goes from {old.starved:,} to {new.starved:,}"
    if old.worst_text != new.worst_text:
        return f"the worst-off flow goes from {old.worst_text} to {new.worst_text}"
    if old.rank[1] != new.rank[1] and old.starved:
        direction = "less" if new.rank < old.rank else "more"
        return f"of the flows that are not at 0, the worst-off gets {direction}"
    if old.rank[1] != new.rank[1]:
        return f"the worst-off flow gets slightly {'less' if new.rank < old.rank else 'more'}"
    if old.rank[2] != new.rank[2]:
        return (
            f"the shortfall goes from {format_rate(old.shortfall)} to {format_rate(new.shortfall)}"
        )
    return f"what is carried goes from {format_rate(old.carried)} to {format_rate(new.carried)}"


def worst_off(one: ClassOutcome) -> str:
    """Say how the worst-off flow of a class stands, or how many stand at 0."""
    if not one.flows:
        return "-"
    if one.starved:
        return f"{counted(one.starved, 'flow')} at 0"
    return one.worst_text if one.short or one.unlimited else "all served"


def format_gain(gain: float, scale: Scale) -> str:
    """Show a change with its sign: in percentage points, or as a rate."""
    if gain == 0:
        return "none"
    if scale in FRACTIONS:
        return f"{100 * gain:+.4g} points"
    return ("+" if gain > 0 else "-") + format_standing(abs(gain), scale)
