"""The words by which a heading that has no role may still give its meaning away."""

import re

from fairlane.readers.files.patterns import pattern

Words = frozenset[str]
_CAMEL = pattern(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")


def words_in(heading: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+|%", _CAMEL.sub(" ", heading[:200]).casefold())


def _words(text: str) -> Words:
    return frozenset(text.split())


# Numbers that only label or place something, if the heading ends in one of these.
LABELS = _words(
    "id ids key no nr number index row port vlan asn year mtu km miles dist distance length lat "
    "lon latitude longitude phone zip ticket order cost price mrc nrc eur usd gbp"
)
# What a plan does not depend on, be it ever so limited or counted.
OTHER_MATTERS = _words(
    "mtu db dbm loss error errors discards exchange contract code cost price eur usd gbp fibre "
    "fibres fiber fibers site availability uptime discount tax vat months"
)
DESCRIPTIONS = _words(
    "id name type description descr note notes comment comments remark remarks reason owner date"
)
STATUSES = _words(
    "status state enabled active up service operational use available usable valid lit lifecycle "
    "phase zustand betrieb aktiv statut état etat actif estado activo stato статус состояние 状态"
)
OUTAGES = _words(
    "down disabled failed inactive deleted decommissioned exclude excluded ignore shutdown "
    "drained maintenance planned invalid suspect"
)
ENDINGS = _words("decommission decommissioned cease ceased retired end terminates termination")
BEGINNINGS = _words("rfs ready start install installed live delivery")
TRAFFIC = _words("demand demands traffic load")
USAGE = _words("used usage load util utilization utilisation occupied background")
CLOCKS = _words("tz timezone zone offset utcoffset")
LIMITS = _words(
    "max maximum min minimum limit limits cap bound threshold sla slo reserved reservable headroom "
    "overhead oversubscription hops latency delay rtt committed floor ceiling pir mir"
)
PATH_RULES = _words(
    "avoid exclude excluded include via through cross forbidden prohibited waypoint waypoints "
    "path route"
)
CLASSES = _words("dscp importance criticality precedence urgency klasse classe clase prioridad")
CLASS_NAMES = _words(
    "platinum gold silver bronze premium standard critical high medium low ef be af besteffort"
)
MULTIPLIERS = _words(
    "count qty quantity num members lanes bundle lag links circuits ports waves wavelengths "
    "lambdas channels sessions calls users multiplier scale factor growth cagr percent pct % "
    "sampling anzahl faktor nombre quantité cantidad"
)
DIRECTIONS = _words(
    "direction dir directed bidirectional bidir duplex symmetric oneway twoway reverse"
)
RATES = _words("capacity bandwidth bw speed demand rate upstream downstream")


# A flag for one of these, like rsvp_enabled, says nothing of whether a link carries traffic.
PROTOCOLS = _words("rsvp ldp mpls te sr lldp cdp bfd lacp snmp netflow macsec ipv shortcuts")
# What a column may ask for, and no plan gives.
WISHES = {
    "protection or a backup path": _words(
        "protect protected protection unprotected backup standby secondary frr lfa tilfa reroute "
        "restoration redundant redundancy resilience resiliency"
    ),
    "disjoint paths": _words("disjoint disjointness diverse diversity"),
    "link affinities": _words("affinity affinities admingroup flexalgo"),
    "preemption": _words("preempt preemption preemptible preemptable"),
    "a fixed or single path": _words("pinned pin sticky unsplittable splittable corouted"),
    "multicast": _words("multicast p2mp"),
}
BACKUP_ROLES = _words("backup standby secondary protect protection protected 1+1 1:1")
