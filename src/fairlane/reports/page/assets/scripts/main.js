// Connects the tables to the map: choosing a row of any table shows its view.

import { drawSorted, drawStudy, drawSweep } from "charts";
import { expansion, levels, nodes, study, sweep } from "data";
import { byId } from "dom";
import { showFlowPanel } from "flow_panel";
import { NetworkMap } from "map";
import { bottleneckTable, exactly, flowTable, linkTable } from "plan_tables";
import { bottleneckView, flowView, linkView, loadView } from "plan_views";
import { excusedTable, purchaseTable, sweepTable } from "scenario_tables";
import { excusedView, purchasesView, purchaseView, scenarioView } from "scenario_views";

const hasPurchases = expansion?.purchases.length > 0;
const home = hasPurchases ? purchasesView() : loadView();
const tables = [];

/** Build a table whose rows open `viewOf(row)`. */
function connect(makeTable, viewOf) {
  const table = makeTable((row) => {
    show(viewOf(row), table, row);
    map.reveal();
  });
  tables.push(table);
  return table;
}

function show(view, chosenTable = null, row = null) {
  for (const table of tables) table.mark(table === chosenTable ? row : null);
  byId("clear").hidden = view === home;
  byId("show-loads").hidden = view !== home || !hasPurchases;
  showFlowPanel(chosenTable === flowRows ? row : null, (path) => map.update(flowView(row, path)));
  map.show(view);
}

const flowRows = connect(flowTable, flowView);
const linkRows = connect(linkTable, linkView);
if (levels.length) connect(bottleneckTable, bottleneckView);
if (sweep) connect(sweepTable, scenarioView);
if (hasPurchases) connect(purchaseTable, purchaseView);
if (expansion?.excusedCount) connect(excusedTable, excusedView);

const map = new NetworkMap(home, {
  onNode: (node) => flowRows.search(exactly(nodes.name[node])),
  onArc: (arc) => show(linkView(arc), linkRows, arc),
});
byId("clear").onclick = () => show(home);
byId("show-loads").hidden = !hasPurchases;
byId("show-loads").onclick = () => show(loadView());
addEventListener("keydown", ({ key, target }) => {
  // In a search box that has text, Escape only clears the text.
  const isClearingSearch = target.type === "search" && target.value;
  if (key === "Escape" && !isClearingSearch) show(home);
});

drawSorted();
if (sweep) drawSweep();
if (study) drawStudy();
document.querySelector("main").ariaBusy = false;
