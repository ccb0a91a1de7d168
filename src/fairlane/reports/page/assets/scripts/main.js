// Connects the tables, the map and the flow panel.

import { drawSorted, drawStudy, drawSweep } from "charts";
import { levels, nodes, study, sweep } from "data";
import { byId } from "dom";
import { showFlowPanel } from "flow_panel";
import { flowName } from "flows";
import { NetworkMap } from "map";
import { bottleneckView, flowView, loadView } from "map_traces";
import { bottleneckTable, flowTable, linkTable, sweepTable } from "tables";

const flowRows = flowTable((flow) => choose({ flow }));
const levelRows = levels.length ? bottleneckTable((level) => choose({ level })) : null;
const map = new NetworkMap(loadView, (node) => flowRows.search(nodes.name[node]));

/** Show one flow, or one bottleneck, or with neither all the loads. */
function choose({ flow = null, level = null }) {
  let [title, view] = ["Link load", loadView];
  if (flow !== null) {
    [title, view] = [`Paths of ${flowName(flow)}`, (scale) => flowView(flow, null, scale)];
  } else if (level !== null) {
    [title, view] = [`Bottleneck ${levels[level].rank}`, (scale) => bottleneckView(level, scale)];
  }
  flowRows.mark(flow);
  levelRows?.mark(level);
  byId("map-title").textContent = title;
  byId("clear").hidden = view === loadView;
  byId("map-panel").dataset.view = flow === null ? "loads" : "flow";
  showFlowPanel(flow, (path) => map.update((scale) => flowView(flow, path, scale)));
  map.show(view, view === loadView ? [] : view(1).first);
}

byId("clear").onclick = () => choose({});
addEventListener(
  "keydown",
  (event) => event.key === "Escape" && !byId("clear").hidden && choose({}),
);

linkTable();
drawSorted();
if (sweep) {
  sweepTable();
  drawSweep();
}
if (study) drawStudy();
document.querySelector("main").ariaBusy = false;
