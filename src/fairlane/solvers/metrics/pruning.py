"""Undoes the changes that buy nothing, and puts the others in the order in which to make them."""

from fairlane.solvers.metrics.walk import TIE, Changes, Walk

_SQUARINGS = 4
_RANKED = 10


def essential(walk: Walk, changes: Changes) -> Changes:
    """Return changes with no higher a peak, none of which can be undone, the most useful first."""
    while True:
        changes = _ordered(walk, _pruned(walk, changes))
        peak, items = walk.survey().peak, list(changes.items())
        walk.go_to({})
        for count, (arcs, metric) in enumerate(items):
            if walk.peak <= peak * TIE and _holds(walk, peak):
                changes = dict(items[:count])
                break
            walk.go_to(walk.changes | {arcs: metric})
        else:
            return changes


def _holds(walk: Walk, most: float) -> bool:
    peak, _, obeys = walk.survey()
    return obeys and peak <= most * TIE


def _pruned(walk: Walk, changes: Changes) -> Changes:
    walk.go_to(changes)
    while True:
        before, peak = walk.changes, walk.survey().peak
        for arcs in before:
            kept = walk.changes
            if walk.attempt({arcs: None}) and walk.peak <= peak * TIE:
                walk.keep({arcs: None})
                if not _holds(walk, peak):
                    walk.go_to(kept)
            else:
                walk.undo()
        if len(walk.changes) == len(before):
            return walk.changes


def _ordered(walk: Walk, changes: Changes) -> Changes:
    """Take next the change that obeys the rules, lowers the peak most, and else the strain."""

    def rank(arcs: tuple[int, ...]) -> tuple[bool, float, float]:
        obeys, peak = walk.attempt({arcs: changes[arcs]}), walk.peak
        strain = sum(routed.gauge.strain(unit, _SQUARINGS) for routed in walk.watched)
        walk.undo()
        return not obeys, round(peak / unit, 9), strain

    walk.go_to({})
    for _ in range(min(len(changes), _RANKED)):
        unit = walk.peak
        first = min((arcs for arcs in changes if arcs not in walk.changes), key=rank)
        walk.go_to(walk.changes | {first: changes[first]})
        walk.survey()
    walk.go_to(walk.changes | changes)
    return walk.changes
