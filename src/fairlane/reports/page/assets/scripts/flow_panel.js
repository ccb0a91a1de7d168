// The panel about the chosen flow: what it gets, what limits it, its paths and its curve.

import { classes, flows, levels, proved, style } from "data";
import { byId, element } from "dom";
import { classOf, curveOf, cutOf, flowName, hopsOf, isExcused, latencyOf, pathsOf } from "flows";
import { counted, milliseconds, percent, rate, sentences, standing } from "format";
import { arcNames, isFull } from "links";
import { coordinates, plot, scaledAxis } from "plot";

/** Show `flow`, or hide the panel if it is null. `onPoint` hears which path is pointed at. */
export function showFlowPanel(flow, onPoint) {
  byId("flow").hidden = flow === null;
  if (flow === null) return;
  byId("flow-title").textContent = flowName(flow);
  const words = [allotment(flow), limit(flow), flows.promise?.[flow], rules(flow)];
  byId("flow-limit").textContent = sentences(...words);
  byId("flow-paths").replaceChildren(...pathsOf(flow).map((path) => pathItem(path, onPoint)));
  byId("flow-curve").hidden = classOf(flow).scale !== "utility";
  if (!byId("flow-curve").hidden) drawCurve(flow);
}

function allotment(flow) {
  const { scale, label } = classOf(flow);
  const [gets, demand] = [rate(flows.rate[flow]), flows.demand[flow]];
  const unrounded = flows.exactRate ? rate(flows.exactRate[flow]) : gets;
  const terms = [
    scale !== "rate" && standing(flows.standing[flow], scale),
    flows.minimum[flow] > 0 && `a minimum of ${rate(flows.minimum[flow])}`,
    classes.length > 1 && `class ${label}`,
  ].filter(Boolean);
  return sentences(
    `Gets ${gets}${demand === null ? "" : ` of ${rate(demand)}`}` +
      (terms.length ? `: ${terms.join(", ")}.` : "."),
    unrounded !== gets && `Without router limits it would get ${unrounded}.`,
  );
}

function limit(flow) {
  const status = flows.status[flow];
  if (isExcused(flow)) return "It starts or ends at a failed node, so no network could carry it.";
  if (status === "unreachable") return "No allowed path leads to its target.";
  if (status === "satisfied") return "It has all that it asks for.";
  const own = new Set(pathsOf(flow).flatMap((path) => path.arcs));
  const isProved = proved !== "feasible" && proved !== "nothing";
  const cut = [...cutOf(flow)].sort((first, second) => own.has(second) - own.has(first));
  if (status === "rejected") {
    return sentences(
      "It was rejected: it needs the whole of a step, and that was not admitted.",
      isProved && cut.length && `The flows admitted leave no room for it across ${arcNames(cut)}.`,
    );
  }
  const level = levels[flows.level[flow]];
  if (!level || !isProved) {
    const full = [...own].filter(isFull);
    return sentences(
      "The plan has no proof that it could not get more.",
      full.length && `Full links on its paths: ${arcNames(full)}.`,
    );
  }
  const others = level.flows > 1 ? `, with ${counted(level.flows - 1, "other flow")}` : "";
  const which = cut.length > 1 ? "one of these full links" : "this full link";
  const routes = proved === "fixed-routes" ? "Its fixed route" : "Every path it may take";
  const crossing = `crosses ${which}: ${arcNames(cut)}.`;
  return sentences(
    `Bottleneck ${flows.level[flow] + 1} stops it${others}.`,
    level.failure
      ? `After the loss of ${level.failure.label}, ${routes.toLowerCase()} ${crossing}`
      : `${routes} ${crossing}`,
  );
}

function rules(flow) {
  const verb = flows.breaksRules[flow] ? "Its fixed route breaks its rules" : "Its path rules";
  return flows.rules?.[flow] && `${verb}: ${flows.rules[flow]}.`;
}

function pathItem(path, onPoint) {
  const [enter, leave] = [() => onPoint(path), () => onPoint(null)];
  const latency = latencyOf(path);
  const figures = [
    `${rate(path.rate)} (${percent(path.share)})`,
    counted(path.arcs.length, "hop"),
    latency !== null && milliseconds(latency),
    path.breaksRules && "breaks a rule",
  ];
  const events = { onmouseenter: enter, onfocus: enter, onmouseleave: leave, onblur: leave };
  const heading = element("b", {}, figures.filter(Boolean).join(" · "));
  const className = path.breaksRules ? "broken" : "";
  return element("li", { tabIndex: 0, className, ...events }, heading, hopsOf(path));
}

function drawCurve(flow) {
  const [gets, utility] = [flows.rate[flow], flows.utility[flow]];
  const curve = coordinates(curveOf(flow));
  const across = scaledAxis("Rate", "rate", curve.x);
  const x = across.scaled(gets);
  const unhovered = { mode: "lines", hoverinfo: "skip" };
  const guide = { color: style.grey, width: 1, dash: "dot" };
  const traces = [
    { ...curve, x: curve.x.map(across.scaled), ...unhovered, line: { color: style.blue } },
    { x: [0, x, x], y: [utility, utility, 0], ...unhovered, line: guide },
    {
      x: [x],
      y: [utility],
      mode: "markers",
      cliponaxis: false,
      marker: { color: style.vermilion, size: 11, line: { color: "white", width: 1.5 } },
      hoverinfo: "text",
      hovertext: `${rate(gets)}<br>${standing(utility, "utility")}`,
    },
  ];
  plot(byId("flow-curve"), traces, {
    xaxis: across.axis,
    yaxis: scaledAxis("Utility", "utility", [0, 1]).axis,
  });
}
