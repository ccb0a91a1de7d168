"""What `sweep` and `growth` both say of flows that are cut off, or that break their rules."""

from fairlane.errors import counted, listing
from fairlane.model.arrays import Ints
from fairlane.model.flows import Flows


def flow_notes(flows: Flows, cut_off: Ints, rule_breakers: Ints) -> str:
    """Name a few flows of each kind."""
    kinds = {"cut off": cut_off, "breaking their rules": rule_breakers}
    return "; ".join(
        f"{kind}: {listing((flows.ids[flow] for flow in members), 3)}"
        for kind, members in kinds.items()
        if len(members)
    )


def rule_warning(method: str, intact: int, most: int) -> str:
    """Say how many flows a method's routes take against their rules: intact, and at most."""
    at_worst = f", and of up to {most:,} in a scenario" * (most > intact)
    return f"The {method} routes break the rules of {counted(intact, 'flow')} intact{at_worst}."
