// What the map can show of failures and purchases. plan_views.js says what a view is.

import { arcs, expansion, style, sweep } from "data";
import { briefRate, capitalised, counted, percent, rate, sentences } from "format";
import { endsOf, isUp } from "links";
import { backdrop, failed, halo, nodeDots, painted } from "map_layers";
import { loadsView, pinOn } from "plan_views";

const NO_FAILURE = { arcs: [], nodes: [] };

const failureKeys = (failure) => (failure.arcs.length || failure.nodes.length ? ["failed"] : []);

function failureView(title, caption, failure) {
  const subject = [...failure.nodes, ...endsOf(failure.arcs)];
  return {
    title,
    caption,
    keys: [...failureKeys(failure), "widths"],
    subject,
    failure,
    draw: (scale) => [...backdrop(scale), ...nodeDots(scale, subject), ...failed(failure)],
  };
}

export function scenarioView(row) {
  const of = (column) => sweep.rows[column][row];
  const failure = sweep.failures[of("failure")];
  const short = of("short_flows") ? `, with ${counted(of("short_flows"), "flow")} short` : "";
  const outcome = of("total_rate") === null ? of("status") : `${rate(of("total_rate"))} carried`;
  const caption = sentences(
    `${of("methodName")}: ${outcome}${short}.`,
    of("note") && `${capitalised(of("note")).replace(/\.$/, "")}.`,
    !failure && "The links that fail cannot be found in this plan's network.",
  );
  return failureView(`Scenario ${of("label")}`, caption, failure ?? NO_FAILURE);
}

export function worstView() {
  const { share, cause, isOffered } = sweep.loads;
  const bandOf = (arc) => {
    if (!isUp(arc) || arcs.capacity[arc] === null) return arcs.band[arc];
    if (share[arc] > 1.0001) return style.band.overloaded;
    return share[arc] >= style.fullAt - 1e-6
      ? style.band.full
      : Math.min(Math.floor(4 * share[arc]), 3);
  };
  return loadsView({
    title: "Each link's worst load",
    caption: `The most that each direction ${isOffered ? "is offered" : "carries"} in any failure of the sweep. The table of links names that failure.`,
    shareOf: (arc) => share[arc],
    bandOf,
    describe: (arc) =>
      share[arc] ? `At worst ${percent(share[arc])}, in ${cause[arc]}.` : "Never used.",
  });
}

export function beforeView() {
  const { load, capacity, band, level } = expansion.before;
  return loadsView({
    title: "Link loads before the purchase",
    caption: "Widths show the capacity after it.",
    shareOf: (arc) => (capacity[arc] ? load[arc] / capacity[arc] : null),
    bandOf: (arc) => band[arc],
    levelOf: (arc) => level[arc],
    describe: (arc) =>
      `Carried ${rate(load[arc])}${capacity[arc] ? ` of ${rate(capacity[arc])}` : ""}.`,
  });
}

export function excusedView(row) {
  const of = (column) => expansion.excused[column][row];
  const caption = `It cuts off ${of("id")}, from ${of("source")} to ${of("target")}.`;
  return failureView(`Scenario ${of("label")}`, caption, expansion.failures[of("failure")]);
}

/** A pin for each link bought, with what all its sizes of module add. */
function purchasePins(purchases) {
  const added = new Map();
  for (const {
    arcs: [arc],
    added: more,
  } of purchases)
    added.set(arc, (added.get(arc) ?? 0) + more);
  return [...added].map(([arc, total]) => pinOn(arc, `+${briefRate(total)}`, style.green));
}

export function purchasesView() {
  const bought = [...new Set(expansion.purchases.flatMap((purchase) => purchase.arcs))];
  const pins = purchasePins(expansion.purchases);
  return {
    title: "What to buy",
    caption: sentences(
      `Capacity is added on ${counted(pins.length, "link")}.`,
      "Labels give how much, in bit/s: zoom in for those that have no room.",
    ),
    keys: ["bought", "widths"],
    subject: endsOf(bought),
    isOverview: true,
    pins,
    draw: (scale) => [
      ...backdrop(scale),
      ...painted(bought, style.green, scale),
      ...nodeDots(scale),
    ],
  };
}

export function purchaseView(row) {
  const purchase = expansion.purchases[row];
  const failure = expansion.failures[purchase.failure] ?? NO_FAILURE;
  const subject = endsOf([...purchase.arcs, ...purchase.cut, ...failure.arcs]);
  return {
    title: `Why buy on ${purchase.name}`,
    caption: `With one module fewer: ${purchase.reason}.`,
    keys: ["bought", ...failureKeys(failure), ...(purchase.cut.length ? ["shortage"] : [])],
    subject,
    failure,
    pins: purchasePins([purchase]),
    draw: (scale) => [
      ...backdrop(scale),
      ...halo(purchase.cut, style.orange, Math.max(scale, 1)),
      ...painted(purchase.cut, style.faint, Math.max(scale, 1)),
      ...painted(purchase.arcs, style.green, Math.max(scale, 1)),
      ...nodeDots(scale, subject),
      ...failed(failure),
    ],
  };
}
