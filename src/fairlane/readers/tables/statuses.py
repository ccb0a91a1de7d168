"""The words in which inventories say whether a link is in service."""

import re

from fairlane.readers.files.patterns import pattern

UP, DOWN, PLANNED, RETIRED = "up", "down", "planned", "retired"

_WORDS = {
    UP: "up upup active inservice live operational enabled ok connected production installed "
    "online current existing lit inuse true yes y 1 isnr "
    "aktiv inbetrieb actif enservice activo attivo",
    DOWN: "down downdown updown admindown administrativelydown lowerlayerdown notpresent dormant "
    "testing offline failed faulty disabled inactive shutdown maintenance suspended outofservice "
    "oos notconnected false no n 0 drained oosma oosau inaktiv ausserbetrieb inactif "
    "horsservice inactivo",
    PLANNED: "planned provisioning ordered onorder proposed candidate staged pending future "
    "underconstruction geplant planifié planificado",
    RETIRED: "decommissioned decommissioning decom deprovisioning deprovisioned retired cancelled "
    "canceled ceased disconnected removed terminated deleted expired stillgelegt gekündigt résilié",
}
_STATES = {word: state for state, words in _WORDS.items() for word in words.split()}
OUTAGE_IN_TEXT = pattern(
    r"\b(?:decom(?:missioned)?|ceased|cancell?ed|retired|offline|out of service|not in service"
    r"|not (?:yet )?(?:built|lit|live)|is down|down since|shut ?down|do not use)\b|^down\b",
    re.I,
)


_FLAGS = dict.fromkeys(("yes", "y", "true", "t", "1", "1.0", "on", "set", "x", "enabled"), True)
_FLAGS |= dict.fromkeys(("no", "n", "false", "f", "0", "0.0", "off", "unset", "disabled"), False)


def flag_of(word: str) -> bool | None:
    """Return what a yes or a no means, or None for any other word."""
    return _FLAGS.get(word.casefold())


def state_of(word: str) -> str | None:
    """Return what a status means, or None if it is not known. An empty one, or a dash, is up."""
    # SNMP tools append the code, as in "down(2)".
    bare = re.sub(r"(?<=[a-z])\(\d\)|[\s_/\u2014-]", "", word.casefold())
    return _STATES.get(bare) if bare else UP
