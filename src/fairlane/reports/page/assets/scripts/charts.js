// The charts of whole plans: each class's flows in order, a sweep and a study.

import { sorted, study, sweep } from "data";
import { byId, element, range } from "dom";
import { isFraction, plain, shortened, standing } from "format";
import { axis, clearCharts, plot, scaledAxis } from "plot";

// Dashes and symbols repeat what colour says.
const DASHES = ["solid", "dash", "dot", "dashdot"];
const SYMBOLS = ["circle", "square", "diamond", "triangle-up"];
const SWATCHES = {
  lines: ["━━", "╍╍", "┅┅", "╍·"],
  markers: ["●", "□", "◇", "△"],
};
const LONGEST_NAME = 28;
const ROW_HEIGHT = 22; // pixels

const label = (name) => plain(shortened(name, LONGEST_NAME));
const nth = (choices, position) => choices[position % choices.length];

/** The charts that share an axis with the one at `place`: percentages side by side must agree. */
const alike = (charts, place) =>
  isFraction(charts[place].scale)
    ? charts.filter(({ scale }) => isFraction(scale))
    : [charts[place]];

function line({ name, colour }, position) {
  return { name: label(name), line: { color: colour, width: 2.5, dash: nth(DASHES, position) } };
}

/** Add a titled place for each chart. They share a row, so all must be there before any is drawn. */
function canvasesIn(id, charts) {
  clearCharts(byId(id));
  return charts.map(({ heading = "", title }) => {
    const canvas = element("div", { role: "img", ariaLabel: `${heading} ${title}`.trim() });
    byId(id).append(element("figure", {}, element("figcaption", {}, heading), canvas));
    return canvas;
  });
}

/** One legend serves all the charts of a section. */
function drawLegend(id, series, kind) {
  const keys = series.map(({ name, colour, position }, at) => {
    const swatch = element("b", { ariaHidden: true }, nth(SWATCHES[kind], position ?? at));
    swatch.style.color = colour;
    return element("li", {}, swatch, name);
  });
  byId(`${id}-legend`).replaceChildren(...keys);
}

export function drawSorted() {
  const canvases = canvasesIn("sorted", sorted.charts);
  for (const [place, { title, scale, isLogarithmic, curves }] of sorted.charts.entries()) {
    const values = alike(sorted.charts, place).flatMap((chart) =>
      chart.curves.flatMap(({ y }) => y),
    );
    const up = scaledAxis(title, scale, values);
    const traces = curves.map((curve) => {
      const trace = { ...line(curve, curve.position), x: curve.x, y: curve.y.map(up.scaled) };
      return { ...trace, mode: "lines", line: { ...trace.line, shape: "hv" } };
    });
    plot(canvases[place], traces, {
      xaxis: axis("Flows, from worst-off to best-off", { tickformat: ".0%", range: [0, 1] }),
      yaxis: isLogarithmic ? { ...up.axis, type: "log", dtick: "D2" } : up.axis,
      hovermode: "x unified",
    });
  }
  const curves = sorted.charts.flatMap((chart) => chart.curves);
  const plans = [...new Map(curves.map((curve) => [curve.position, curve])).values()];
  if (plans.length > 1) drawLegend("sorted", plans, "lines");
}

export function drawSweep() {
  if (!sweep.worst.length) return clearCharts(byId("sweep-charts"));
  const rows = range(0, sweep.worst.length);
  const canvases = canvasesIn("sweep-charts", sweep.charts);
  for (const [place, { title, scale, methods }] of sweep.charts.entries()) {
    const values = alike(sweep.charts, place)
      .flatMap((chart) => chart.methods)
      .flatMap(({ x, intact }) => [...x, intact]);
    const across = scaledAxis(title, scale, values);
    const describe = (value, row) =>
      value === null ? "" : `${label(sweep.worst[row])}<br>${standing(value, scale)}`;
    const traces = methods.map(({ x, colour }, position) => ({
      x: x.map(across.scaled),
      y: rows,
      mode: "markers",
      // Methods often tie, so later marks are larger and hollow.
      marker: {
        color: colour,
        size: position ? 12 : 7,
        symbol: nth(SYMBOLS, position) + (position ? "-open" : ""),
        line: { width: position ? 1.5 : 0 },
      },
      cliponaxis: false,
      hoverinfo: "text",
      hovertext: x.map(describe),
    }));
    canvases[place].style.height = `${60 + ROW_HEIGHT * rows.length}px`;
    plot(canvases[place], traces, {
      xaxis: across.axis,
      yaxis: axis("", {
        tickvals: rows,
        ticktext: sweep.worst.map(label),
        range: [rows.length - 0.5, -0.5],
        zeroline: false,
      }),
      shapes: methods
        .filter(({ intact }) => intact !== null)
        .map(({ intact, colour }) => upright(across.scaled(intact), colour)),
    });
  }
  drawLegend("sweep-charts", sweep.charts[0].methods, "markers");
}

function upright(x, color) {
  const line = { color, width: 1.5, dash: "dot" };
  return { type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line };
}

export function drawStudy() {
  const canvases = canvasesIn("study", study.charts);
  for (const [place, { title, scale, methods }] of study.charts.entries()) {
    const all = (key) => methods.flatMap((method) => method[key]);
    const across = scaledAxis("Link capacity", "rate", all("x"));
    const up = scaledAxis(title, scale, all("y"));
    const traces = methods.map((method, position) => ({
      ...line(method, position),
      x: method.x.map(across.scaled),
      y: method.y.map(up.scaled),
      mode: "lines+markers",
      marker: { color: method.colour, size: 8, symbol: nth(SYMBOLS, position) },
    }));
    plot(canvases[place], traces, { xaxis: across.axis, yaxis: up.axis, hovermode: "x unified" });
  }
  drawLegend("study", study.charts[0].methods, "lines");
}
