// The tables about failures: a sweep's scenarios, and an expansion's purchases and excused flows.

import { expansion, sweep } from "data";
import { count, counted, rate, standing } from "format";
import { numberColumn, textColumn } from "table";

const at = (column) => (row) => column[row];
const fieldsOf = (columns, headings) => headings.map((heading) => [heading, at(columns[heading])]);

export function sweepTable() {
  const { rows, measures } = sweep;
  const statusOf = (row) =>
    rows.status[row] + (rows.rule_breaking_flows[row] ? ", breaks rules" : "");
  const counts = (title, column) => column.some(Boolean) && numberColumn(title, at(column), count);
  return {
    size: rows.scenario.length,
    columns: [
      textColumn("Failure", at(rows.label), "name"),
      rows.shortfall.some(Boolean) && numberColumn("Shortfall", at(rows.shortfall), rate),
      new Set(rows.method).size > 1 && textColumn("Method", at(rows.methodName)),
      rows.status.some((_, row) => statusOf(row) !== "solved") && textColumn("Status", statusOf),
      ...measures.map(({ heading, scale, values, starved }) =>
        numberColumn(heading, at(values), (value, row) =>
          starved[row] ? `${counted(starved[row], "flow")} at 0` : standing(value, scale),
        ),
      ),
      numberColumn("Carried", at(rows.total_rate), rate),
      counts("Short flows", rows.short_flows),
      counts("Cut off", rows.disconnected_flows),
    ],
    fields: [
      ...fieldsOf(rows, ["scenario", "method", "status", "total_rate", "shortfall", "short_flows"]),
      ...fieldsOf(rows, ["disconnected_flows", "rule_breaking_flows", "note"]),
      ...measures.map(({ column, values }) => [column, at(values)]),
    ],
    words: (row) =>
      [rows.label[row], rows.method[row], rows.methodName[row], statusOf(row)].join(" "),
  };
}

export function purchaseTable() {
  const { purchases } = expansion;
  const of = (key) => (row) => purchases[row][key];
  const modules = (row) => `${count(purchases[row].modules)} × ${rate(purchases[row].module)}`;
  const headings = ["link", "source", "target", "modules", "added", "price", "module"];
  return {
    size: purchases.length,
    columns: [
      textColumn("Link", of("name"), "name"),
      numberColumn("Has", of("old_capacity"), (_, row) => purchases[row].has),
      numberColumn("Buy", of("added"), (_, row) => modules(row)),
      numberColumn("Price", of("price"), (_, row) => purchases[row].priceText),
      textColumn("With one module fewer", of("reason"), "prose"),
    ],
    fields: [...headings, "old_capacity", "scenario", "bottleneck", "shortfall"].map((heading) => [
      heading,
      of(heading),
    ]),
    words: (row) => ["link", "source", "target", "reason"].map((key) => of(key)(row)).join(" "),
  };
}

export function excusedTable() {
  const { excused } = expansion;
  const names = ["scenario", "id", "source", "target"];
  return {
    size: excused.id.length,
    columns: [
      textColumn("Scenario", at(excused.label), "name"),
      textColumn("Flow", at(excused.id)),
      numberColumn("Demand", at(excused.demand), rate),
    ],
    fields: fieldsOf(excused, [...names, "demand"]),
    words: (row) => names.map((name) => excused[name][row]).join(" "),
    pageSize: 5,
  };
}
