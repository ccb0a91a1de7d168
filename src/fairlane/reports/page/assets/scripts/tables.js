// The columns of each of the page's tables.

import { arcs, flows, levels, sweep } from "data";
import { byId } from "dom";
import { flowName, flowStatus, flowWords, pathCount } from "flows";
import { count, megabits, percent, standing } from "format";
import { Table } from "table";

function numbers(title, key, format, kind = "") {
  const text = (row) => (key(row) === null ? "–" : format(key(row), row));
  return { title, key: (row) => key(row) ?? Number.MAX_VALUE, text, kind: `number ${kind}` };
}

export function flowTable(onChoose) {
  const scales = new Set(flows.isUtility);
  const scale =
    scales.size > 1 ? "Utility or level" : scales.has(true) ? "Utility" : "Rate / weight";
  return new Table(byId("flows"), {
    size: flows.rate.length,
    columns: [
      { title: "Flow", text: flowName, kind: "name" },
      numbers("Mbit/s", (flow) => flows.rate[flow], megabits),
      numbers(
        scale,
        (flow) => flows.utility[flow],
        (value, flow) => standing(value, flows.isUtility[flow]),
      ),
      numbers("Paths", pathCount, count, "optional"),
      { title: "Status", text: flowStatus, key: (flow) => flows.status[flow], kind: "optional" },
    ],
    words: flowWords,
    sortedBy: 4,
    pageSize: 8,
    onChoose,
  });
}

export function bottleneckTable(onChoose) {
  const stages = levels.some((level) => level.stage);
  return new Table(byId("bottlenecks"), {
    size: levels.length,
    columns: [
      numbers("#", (row) => levels[row].rank, count),
      { title: "Full links", text: (row) => levels[row].links, kind: "name" },
      ...(stages ? [{ title: "Class", text: (row) => levels[row].stage, kind: "optional" }] : []),
      numbers(
        "Level",
        (row) => row,
        (row) => levels[row].value,
      ),
      numbers("Flows", (row) => levels[row].flows, count),
    ],
    sortedBy: 0,
    pageSize: 5,
    onChoose,
  });
}

export function linkTable() {
  const use = (arc) => (arcs.capacity[arc] > 0 ? arcs.load[arc] / arcs.capacity[arc] : null);
  return new Table(byId("links"), {
    size: arcs.name.length,
    columns: [
      { title: "Direction", text: (arc) => arcs.name[arc], kind: "name" },
      numbers("Mbit/s", (arc) => arcs.load[arc], megabits),
      numbers("Capacity", (arc) => arcs.capacity[arc], megabits, "optional"),
      numbers("Used", use, percent),
      numbers("Bottleneck", (arc) => levels[arcs.level[arc]]?.rank ?? null, count, "optional"),
    ],
    words: (arc) => arcs.name[arc].replace(" → ", ">"),
    pageSize: 8,
  });
}

export function sweepTable() {
  const { rows, chart } = sweep;
  const method = (row) =>
    rows.method[row] + (rows.status[row] === "solved" ? "" : ` (${rows.status[row]})`);
  return new Table(byId("sweep"), {
    size: rows.scenario.length,
    columns: [
      { title: "Scenario", text: (row) => rows.scenario[row], kind: "name" },
      { title: "Method", text: method },
      numbers(
        "Minimum",
        (row) => rows.minimum[row],
        (value) => standing(value, chart.isUtility),
      ),
      numbers("Total (Mbit/s)", (row) => rows.total[row], megabits, "optional"),
      numbers("Cut off", (row) => rows.disconnected[row], count),
    ],
    words: (row) => `${rows.scenario[row]} ${method(row)}`,
    pageSize: 12,
  });
}
