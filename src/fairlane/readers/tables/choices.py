"""The headings to which the user gave a role with --column."""

import unicodedata
from collections.abc import Collection, Iterable, Mapping

from fairlane.errors import InputError, suggestion
from fairlane.readers.account.wording import shown, warn
from fairlane.readers.tables.headings import IGNORED, NAMES, Chosen, role_name

# What the user may call a column, and the roles that this stands for in one table or another.
_ROLES = {role_name(role): (role,) for role in NAMES if role not in ("method", "member node")} | {
    "id": ("link id", "flow id"),
    "weight": ("link weight", "weight"),
    "demand": ("demand", "rate"),
    "rate": ("demand", "rate"),
    "node": ("node", "member node"),
    "group": ("group", "srlg"),
    "srlg": ("group", "srlg"),
    "ignore": (IGNORED,),
}
# A choice for these may be meant for a table that is read later, or by another call.
_OF_MANY_TABLES = {
    *("source", "target", "id", "weight", "status", "unit"),
    *("time", "date", "rate", "node", "group", "srlg"),
    *("transit", "overload", "router_id", "sid"),
}


class Choices:
    """Roles and their headings. This remembers the headings that it has met, for `check`."""

    def __init__(self, headings: Mapping[str, str | Iterable[str]] | None = None) -> None:
        self._given = [
            (_known_role(role), str(heading))
            for role, some in (headings or {}).items()
            for heading in ([some] if isinstance(some, str) else some)
        ]
        self._roles: dict[str, tuple[str, ...]] = {}
        for role, heading in self._given:
            self._roles[_folded(heading)] = self._roles.get(_folded(heading), ()) + _ROLES[role]
        self._met: dict[str, None] = {}
        self._asked: set[str] = set()

    @classmethod
    def parse(cls, rules: Iterable[str]) -> "Choices":
        """Build from texts like ROLE=HEADING."""
        headings: dict[str, list[str]] = {}
        for rule in rules:
            role, _, heading = map(str.strip, rule.partition("="))
            if not role or not heading:
                raise InputError(
                    f"--column {rule} is incomplete. Write it like --column demand=Forecast."
                )
            headings.setdefault(role, []).append(heading)
        return cls(headings)

    def marked(self, row: list[str]) -> list[str]:
        """Return a row in which the chosen headings know their roles."""
        if not self._roles:
            return row
        return [
            Chosen(cell, roles) if (roles := self._roles.get(_folded(cell))) else cell
            for cell in row
        ]

    def gives(self, role: str) -> bool:
        return any(role in roles for roles in self._roles.values())

    def ignores(self, heading: str) -> bool:
        return IGNORED in self._roles.get(_folded(heading), ())

    def meet(self, header: Iterable[str], roles: Collection[str]) -> None:
        """Note that a table was searched for some roles."""
        if self._given:
            self._met.update(dict.fromkeys(header))
            self._asked.update(roles)
            for role, heading in self._given:
                if role not in _OF_MANY_TABLES and _ROLES[role][0] in roles:
                    self._check(role, heading)

    def check(self) -> None:
        """Object to a heading that no table had. Call this once the files have been read."""
        for role, heading in self._given:
            if not self._asked.isdisjoint(_ROLES[role]):
                self._check(role, heading)

    def _check(self, role: str, heading: str) -> None:
        if _folded(heading) not in map(_folded, self._met):
            hint = suggestion(heading, self._met) or " Check the heading."
            problem = f"--column {role}: there is no column {shown(heading)}.{hint}"
            if role not in _OF_MANY_TABLES:
                raise InputError(problem)
            warn(problem)


def _known_role(given: str) -> str:
    role = "_".join(given.casefold().replace("-", " ").split())
    if role not in _ROLES:
        hint = suggestion(role, _ROLES) or " Write ROLE=HEADING, like demand=Forecast."
        raise InputError(f"--column: {shown(given)} is not the role of any column.{hint}")
    return role


def _folded(heading: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", heading).casefold().split())
