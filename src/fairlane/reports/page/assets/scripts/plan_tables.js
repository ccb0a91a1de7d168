// The tables of a plan: its flows, bottlenecks and links. They export the columns of rates.csv
// and of the link loads.

import { arcs, classes, flows, levels, sweep } from "data";
import { classOf, flowEnds, flowId, flowName, isExcused, shortfallOf } from "flows";
import { count, milliseconds, NOTHING, percent, rate, signedRate, standing } from "format";
import { arcEnds, capacityOf, capacityText, everyArc, offeredOf, utilisationOf } from "links";
import { numberColumn, textColumn } from "table";

const at = (column) => (row) => column[row];
const hasAny = (column) => column.some((value) => value !== null);
const hasClasses = classes.length > 1;

/** What to search for to find one node, and not others whose names contain its name. */
export const exactly = (name) => `"${name}"`;
const routeWords = (ends) => [ends.join(">"), ...ends.map(exactly)].join(" ");

function statusOf(flow) {
  if (isExcused(flow)) return "failed node";
  const status = flows.status[flow];
  const word = status === "limited" && flows.shortfall[flow] ? "short" : status;
  return flows.breaksRules[flow] ? `${word}, breaks a rule` : word;
}

function flowWords(flow) {
  const own = flows.own.map(({ cells }) => cells[flow] ?? "");
  const short = shortfallOf(flow) ? "short" : "";
  const states = [statusOf(flow), flows.status[flow], short];
  return [flowId(flow), routeWords(flowEnds(flow)), ...states, ...own].join(" ");
}

/** If all classes have one scale, the heading names it. A bare rate has its column already. */
function standingColumn() {
  const column = (title, format) => numberColumn(title, at(flows.standing), format);
  if (classes.some(({ scale }) => scale !== classes[0].scale)) {
    return column("Stands at", (value, flow) => standing(value, classOf(flow).scale));
  }
  return {
    share: column("Of demand", percent),
    utility: column("Utility", percent),
    weighted: column("Rate / weight", rate),
  }[classes[0].scale];
}

export function flowTable() {
  const hasDemands = hasAny(flows.demand);
  const ownColumns = flows.own.filter(({ repeatsClass }) => !repeatsClass);
  return {
    size: flows.rate.length,
    of: flows.listable,
    columns: [
      textColumn("Flow", flowName, "name"),
      hasDemands &&
        numberColumn("Shortfall", shortfallOf, (value) => (value ? rate(value) : NOTHING)),
      numberColumn("Gets", at(flows.rate), rate),
      flows.change?.some(Boolean) &&
        numberColumn("Gets, against start", at(flows.change), signedRate),
      hasDemands && {
        ...numberColumn("Demand", at(flows.demand), rate, "unlimited"),
        value: (flow) => flows.demand[flow] ?? Infinity,
      },
      hasClasses && textColumn("Class", (flow) => classOf(flow).label),
      standingColumn(),
      hasAny(flows.latency) && numberColumn("Latency", at(flows.latency), milliseconds),
      textColumn("Status", statusOf),
      ...ownColumns.map(({ heading, cells }) => textColumn(heading, at(cells), "own")),
    ],
    fields: [
      ["id", flowId],
      ["source", (flow) => flowEnds(flow)[0]],
      ["target", (flow) => flowEnds(flow)[1]],
      ...["rate", "utility", "status", "demand", "shortfall"].map((key) => [key, at(flows[key])]),
      ["priority", (flow) => classOf(flow).priority],
      ["latency", at(flows.latency)],
      ...flows.own.map(({ heading, cells }) => [heading, at(cells)]),
    ],
    words: flowWords,
  };
}

export function bottleneckTable() {
  const of = (key) => (row) => levels[row][key];
  const number = (row) => row + 1;
  const lossOf = (row) => levels[row].failure?.label;
  const hasFailures = levels.some((level) => level.failure);
  return {
    size: levels.length,
    columns: [
      numberColumn("#", number, count),
      hasFailures && textColumn("After the loss of", (row) => lossOf(row) ?? "nothing"),
      textColumn(hasFailures ? "Links then full" : "Full links", of("links"), "name"),
      levels.some((level) => hasClasses || level.class === "spare") &&
        textColumn("Class", of("class")),
      numberColumn("Flows stopped", of("flows"), count),
      // Levels of different classes have no common scale, but within a class they rise in order.
      numberColumn("Each at", number, (_, row) => levels[row].value),
    ],
    fields: [
      ["bottleneck", number],
      ["links", (row) => levels[row].arcs.map(arcId).join(";")],
      ["class", of("class")],
      ["flows", of("flows")],
      ["level", of("value")],
      ...(hasFailures ? [["failure", (row) => lossOf(row) ?? ""]] : []),
    ],
  };
}

const arcId = (arc) => arcs.name[arc].replace(" → ", ">");

/** Of links that are equally full, those of the earliest bottleneck come first. */
function fullestFirst(first, second) {
  const fullness = (arc) => Math.round(1e5 * (utilisationOf(arc) ?? -1));
  const level = (arc) => (arcs.level[arc] < 0 ? levels.length : arcs.level[arc]);
  return (
    fullness(second) - fullness(first) ||
    offeredOf(second) - offeredOf(first) ||
    level(first) - level(second) ||
    arcs.load[second] - arcs.load[first]
  );
}

export function linkTable() {
  const worst = !sweep?.isElsewhere && sweep?.loads;
  const bottleneck = (arc) => (arcs.level[arc] < 0 ? null : arcs.level[arc] + 1);
  return {
    size: arcs.name.length,
    order: everyArc().sort(fullestFirst),
    columns: [
      textColumn("Direction", at(arcs.name), "name"),
      { ...numberColumn("Utilisation", utilisationOf, percent), startsAs: "descending" },
      arcs.offered && numberColumn("Offered", offeredOf, percent),
      worst && numberColumn(worst.isOffered ? "Worst offered" : "Worst", at(worst.share), percent),
      worst && textColumn("Worst in", at(worst.cause)),
      numberColumn("Load", at(arcs.load), rate),
      arcs.change?.some(Boolean) && numberColumn("Against start", at(arcs.change), signedRate),
      numberColumn("Capacity", capacityOf, (_, arc) => capacityText(arc)),
      hasAny(arcs.latency) && numberColumn("Latency", at(arcs.latency), milliseconds),
      arcs.level.some((level) => level >= 0) &&
        numberColumn("Bottleneck", bottleneck, (number) => `#${number}`),
    ],
    fields: [
      ["link", at(arcs.link)],
      ["source", (arc) => arcEnds(arc)[0]],
      ["target", (arc) => arcEnds(arc)[1]],
      ["capacity", (arc) => arcs.capacity[arc] ?? "inf"],
      ["load", at(arcs.load)],
      ["utilization", utilisationOf],
      ["latency", at(arcs.latency)],
      ["bottleneck", bottleneck],
    ],
    words: (arc) => [arcs.link[arc], routeWords(arcEnds(arc)), capacityText(arc)].join(" "),
  };
}
