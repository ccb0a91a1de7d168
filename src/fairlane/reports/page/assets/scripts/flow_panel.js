// The panel about the chosen flow: what limits it, its curve and its paths.

import { arcs, flows, levels, proved, style } from "data";
import { byId, element } from "dom";
import { curveOf, flowName, flowStatus, hopsOf, pathsOf } from "flows";
import { counted, listing, percent, rate, standing } from "format";
import { axis, coordinates, plot, ticksFor } from "plot";

const MOST_LINKS = 4;

/** Show `flow`, or hide the panel if it is null. `onPoint` hears which path is pointed at. */
export function showFlowPanel(flow, onPoint) {
  byId("flow").hidden = flow === null;
  byId("flow-hint").hidden = flow !== null;
  if (flow === null) return;
  byId("flow-title").textContent = flowName(flow);
  byId("flow-limit").textContent = [allotment(flow), limit(flow)].join(" ");
  byId("flow-paths").replaceChildren(...pathsOf(flow).map((path) => pathItem(path, onPoint)));
  drawCurve(flow);
}

function allotment(flow) {
  const scale = flows.isUtility[flow] ? "utility" : "rate / weight";
  const terms = [`${scale} ${standing(flows.utility[flow], flows.isUtility[flow])}`];
  if (flows.minimum[flow] > 0) terms.push(`${rate(flows.minimum[flow])} guaranteed`);
  if (flows.priority[flow] > 0) terms.push(`priority ${flows.priority[flow]}`);
  return `Gets ${rate(flows.rate[flow])} (${terms.join(", ")}).`;
}

function limit(flow) {
  if (flowStatus(flow) === "unreachable") return "No usable path leads to its target.";
  if (flowStatus(flow) === "satisfied") {
    const metDemand =
      flows.demand[flow] !== null && flows.rate[flow] >= flows.demand[flow] * (1 - 1e-6);
    return `It is limited only by itself: ${metDemand ? "its demand is met" : "more would not raise its utility"}.`;
  }
  const own = new Set(pathsOf(flow).flatMap((path) => path.arcs));
  const level = levels[flows.level[flow]];
  if (!level || proved === "feasible" || proved === "nothing") {
    const full = [...own].filter((arc) => arcs.band[arc] === style.fullBand);
    const evidence = full.length ? ` Full links on its paths: ${names(full)}.` : "";
    return `The plan has no proof that it could not get more.${evidence}`;
  }
  const cut = [...level.arcs].sort((first, second) => own.has(second) - own.has(first));
  const others = level.flows > 1 ? `, with ${counted(level.flows - 1, "other flow")}` : "";
  const which = cut.length > 1 ? "one of these full links" : "this full link";
  const routes = proved === "fixed-routes" ? "Its fixed route" : "Every path it may take";
  return `Bottleneck ${level.rank} stops it${others}. ${routes} crosses ${which}: ${names(cut)}.`;
}

function names(someArcs) {
  return listing(
    someArcs.map((arc) => arcs.name[arc]),
    MOST_LINKS,
  );
}

function pathItem(path, onPoint) {
  const [enter, leave] = [() => onPoint(path), () => onPoint(null)];
  const size = `${percent(path.share)} · ${rate(path.rate)} · ${counted(path.arcs.length, "hop")}`;
  const events = { onmouseenter: enter, onfocus: enter, onmouseleave: leave, onblur: leave };
  return element("li", { tabIndex: 0, ...events }, element("b", {}, size), hopsOf(path));
}

function drawCurve(flow) {
  const isUtility = flows.isUtility[flow];
  const [x, y] = [flows.rate[flow], flows.utility[flow]];
  const unhovered = { mode: "lines", hoverinfo: "skip" };
  const traces = [
    { ...coordinates(curveOf(flow)), ...unhovered, line: { color: style.blue, width: 2.5 } },
    {
      x: [0, x, x],
      y: [y, y, 0],
      ...unhovered,
      line: { color: style.grey, width: 1, dash: "dot" },
    },
    {
      x: [x],
      y: [y],
      mode: "markers",
      marker: { color: style.vermilion, size: 11, line: { color: "white", width: 1.5 } },
      hoverinfo: "text",
      hovertext: `${rate(x)}<br>${standing(y, isUtility)}`,
    },
  ];
  plot(byId("flow-curve"), traces, {
    xaxis: axis("Rate (Mbit/s)"),
    yaxis: axis(isUtility ? "Utility" : "Rate / weight", {
      ...ticksFor(isUtility),
      range: isUtility ? [-0.05, 1.06] : undefined,
    }),
  });
}
