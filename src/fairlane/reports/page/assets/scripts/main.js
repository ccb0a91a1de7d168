// Connects the tables to the map: choosing a row of any table shows its view.

import { drawSorted, drawStudy, drawSweep } from "charts";
import { arcs, expansion, flows, levels, nodes, study, sweep } from "data";
import { byId, element } from "dom";
import { showFlowPanel } from "flow_panel";
import { everyFlow, flowId } from "flows";
import { NetworkMap } from "map";
import { bottleneckTable, exactly, flowTable, linkTable } from "plan_tables";
import { bottleneckView, changeView, flowView, linkView, loadView } from "plan_views";
import { excusedTable, purchaseTable, sweepTable } from "scenario_tables";
import { beforeView, excusedView, purchasesView, purchaseView } from "scenario_views";
import { scenarioView, worstView } from "scenario_views";
import { Table } from "table";

// For each table: whether there is one, its columns, and the view of a row.
const KINDS = {
  flows: [() => true, flowTable, flowView],
  links: [() => true, linkTable, linkView],
  bottlenecks: [() => levels.length, bottleneckTable, bottleneckView],
  sweep: [() => sweep, sweepTable, scenarioView],
  purchases: [() => expansion?.purchases.length, purchaseTable, purchaseView],
  excused: [() => expansion?.excusedCount, excusedTable, excusedView],
};

/** The views of the whole network that there are data for. The first is shown at first. */
function overviews() {
  const hasPurchases = expansion?.purchases.length > 0;
  return [
    hasPurchases && ["Purchase", purchasesView],
    expansion?.before && ["Before", beforeView],
    sweep?.loads && !sweep.isElsewhere && ["Worst loads", worstView],
    [hasPurchases ? "After" : "Loads", loadView],
    arcs.change?.some(Boolean) && ["Difference", changeView],
  ].filter(Boolean);
}

/** What a click does. The live page replaces some of these. */
export const actions = {
  node: (node) => tables.flows.search(exactly(nodes.name[node])),
  arc: (arc) => choose("links", arc),
  row: choose,
  chosen: () => {},
};

export const tables = {};
export const map = new NetworkMap({
  onNode: (node) => actions.node(node),
  onArc: (arc) => actions.arc(arc),
});
let overview = null;
let chosen = null;

export function choose(table, row) {
  chosen = table ? { table, row, id: table === "flows" && flowId(row) } : null;
  map.show(currentView());
  showChoice();
  if (chosen) map.reveal();
}

export function showOverview(name) {
  [overview, chosen] = [name, null];
  map.update(currentView());
  showChoice();
}

const currentOverview = () => overviews().find(([name]) => name === overview) ?? overviews()[0];
export const currentView = () =>
  chosen ? KINDS[chosen.table][2](chosen.row) : currentOverview()[1]();

function showChoice() {
  const rowIn = (table) => (chosen?.table === table ? chosen.row : null);
  for (const [id, table] of Object.entries(tables)) table.mark(rowIn(id));
  const buttons = overviews().map(([name]) => {
    const ariaPressed = !chosen && name === currentOverview()[0];
    return element(
      "button",
      { type: "button", ariaPressed, onclick: () => showOverview(name) },
      name,
    );
  });
  byId("overviews").replaceChildren(...(buttons.length > 1 ? buttons : []));
  byId("clear").hidden = !chosen;
  showFlowPanel(rowIn("flows"), (path) => map.update(flowView(chosen.row, path)));
  actions.chosen(chosen);
}

/** Show the data as they are now. A chosen flow stays chosen, in whichever row it has come to. */
export function refresh() {
  if (chosen?.table === "flows") chosen.row = everyFlow().findIndex((f) => flowId(f) === chosen.id);
  const rows = { flows: flows.rate.length, links: arcs.name.length }[chosen?.table];
  if (!(chosen?.row >= 0 && chosen.row < rows)) chosen = null;
  map.update(currentView());
  for (const [id, [isThere, columnsOf]] of Object.entries(KINDS)) {
    byId(`${id}-section`)?.toggleAttribute("hidden", !isThere());
    if (!isThere()) continue;
    tables[id] ??= new Table(id, (row) => actions.row(id, row));
    tables[id].fill(columnsOf());
  }
  showChoice();
  drawSorted();
  if (sweep) drawSweep();
  if (study) drawStudy();
}

byId("clear").onclick = () => choose(null);
addEventListener("keydown", ({ key, target }) => {
  // In a search box that has text, Escape only clears the text.
  const isClearingSearch = target.type === "search" && target.value;
  if (key === "Escape" && !isClearingSearch) choose(null);
});
refresh();
document.querySelector("main").ariaBusy = false;
