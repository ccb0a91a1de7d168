"""What a plan that is fair between tenants gives each of them."""

import numpy as np

from fairlane.allocation.groups import UNITS, Groups
from fairlane.allocation.plan import Plan
from fairlane.model.solution import Level
from fairlane.model.tenants import Tenants
from fairlane.model.units import format_rate, format_share
from fairlane.results.table import Columns, Table, units_of

_UNITS = UNITS | units_of(number="weight", share="share_of_demand")


def format_tenant_level(plan: Plan, tenants: Tenants, level: Level) -> str:
    """Say what a tenant had in all when a level stopped its flows."""
    weights = tenants.weight[tenants.priority == level.priority]
    if level.spare or plan.problem.options.fair == "rate":
        amount = format_rate(level.value) + " beyond its demand" * level.spare
        weights = tenants.weight if level.spare else weights
        amount += " per unit of weight" * bool((weights != 1).any())
    else:
        amount = f"{format_share(level.value)} of its demand"
        amount += ", scaled by weight" * bool(np.ptp(weights))
    return f"a tenant total of {amount}"


def tenant_name(plan: Plan, tenants: Tenants, tenant: int) -> str:
    """A flow with an empty cell is a tenant by itself, and lends it its id."""
    return tenants.names[tenant] or f"({plan.flows.ids[np.argmax(tenants.of_flow == tenant)]})"


def tenant_facts(plan: Plan) -> list[tuple[str, str]]:
    if (tenants := plan.problem.tenants) is None:
        return []
    what = "shares of demand" if plan.problem.options.fair == "share" else "totals"
    pace = "by their weights" if (tenants.weight != 1).any() else "together"
    text = f"by {tenants.heading}: in each class their {what} rise {pace}"
    if alone := tenants.names.count(""):
        text += f"; a flow without one is its own tenant ({alone:,} here)"
    return [("Tenants", text)]


def tenant_table(plan: Plan, tenants: Tenants) -> Table:
    """Return a row for each tenant and class."""
    return Table("Tenants", _columns(plan, tenants), _UNITS)


def tenant_summary(plan: Plan, tenants: Tenants, top: int | None) -> Table:
    """Return those rows for people."""
    own = _columns(plan, tenants, top)
    names = (name or f"({flow})" for name, flow in zip(own["tenant"], own["flow"], strict=True))
    columns = {
        "Tenant": list(names),
        "Class": [plan.outcome.of(priority).label for priority in own["priority"]],
        **({"Weight": own["weight"]} if (tenants.weight != 1).any() else {}),
        "Flows": own["flows"],
        "Demand": np.nan_to_num(own["demand"], nan=np.inf),
        "Gets": own["carried"],
        "Of demand": own["share_of_demand"],
        "Short flows": own["short_flows"],
    }
    units = units_of(number="Weight", count="Flows", rate="Demand Gets")
    title = f"Tenants by {tenants.heading}, those that want more first"
    if len(own["tenant"]) < len(tenants.names):
        title += f" (first {top:,} of {len(tenants.names):,} rows)"
    return Table(title, columns, units | {"Of demand": "share", "Short flows": "count"})


def _columns(plan: Plan, tenants: Tenants, top: int | None = None) -> Columns:
    """Those that want more come first, by class and then the lowest first."""
    totals = Groups(tenants.heading, tenants.names, tenants.of_flow).totals(plan)
    is_unlimited = np.bincount(tenants.of_flow, np.isinf(plan.demands) & ~plan.excused) > 0
    demand = totals["demand"] = np.where(is_unlimited, np.nan, totals["demand"])
    lacking = np.divide(totals["shortfall"], demand, out=demand * np.nan, where=demand > 0)
    is_content = ~is_unlimited & (totals["short_flows"] == 0)
    standing = (totals["carried"] / tenants.pace).astype(np.float32)
    rows = np.lexsort((np.array(tenants.names), standing, tenants.priority, is_content))[:top]
    first_flow = np.unique(tenants.of_flow, return_index=True)[1]
    return {
        "tenant": [tenants.names[row] for row in rows],
        "priority": tenants.priority[rows],
        "weight": tenants.weight[rows],
        **{name: cells[rows] for name, cells in totals.items()},
        "share_of_demand": 1 - lacking[rows],
        "flow": ["" if tenants.names[row] else plan.flows.ids[first_flow[row]] for row in rows],
    }
