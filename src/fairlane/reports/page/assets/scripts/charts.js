// The charts of whole plans: sorted utilities, a sweep and a study.

import { sorted, study, sweep } from "data";
import { byId, element, range } from "dom";
import { plain, shortened, standing } from "format";
import { axis, plot, ticksFor } from "plot";

// Dashes and symbols repeat what colour says.
const DASHES = ["solid", "dash", "dot", "dashdot", "longdash"];
const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "x"];
const LONGEST_NAME = 28;

const label = (name) => plain(shortened(name, LONGEST_NAME));

function series({ name, colour, x, y }, position) {
  return {
    name: label(name),
    x,
    y,
    line: { color: colour, width: 2.5, dash: DASHES[position % DASHES.length] },
    marker: { color: colour, size: 8, symbol: SYMBOLS[position % SYMBOLS.length] },
  };
}

function canvasIn(id, description) {
  return byId(id).appendChild(element("div", { role: "img", ariaLabel: description }));
}

export function drawSorted() {
  for (const { title, isUtility, isLogarithmic, curves } of sorted) {
    const traces = curves.map((curve) => {
      const trace = series(curve, curve.position);
      return { ...trace, mode: "lines", line: { ...trace.line, shape: "hv" } };
    });
    const scale = isLogarithmic ? { type: "log", dtick: "D2" } : { rangemode: "tozero" };
    plot(canvasIn("sorted", `${title} of the flows, in rising order`), traces, {
      xaxis: axis("Share of flows", { ...ticksFor(true), range: [0, 1] }),
      yaxis: axis(title, { ...ticksFor(isUtility), ...scale }),
      showlegend: curves.some((curve) => curve.position > 0),
      hovermode: "x unified",
    });
  }
}

export function drawSweep() {
  const { title, isUtility, scenarios, methods } = sweep.chart;
  const rows = range(0, scenarios.length);
  const traces = methods.map((method, position) => ({
    ...series({ ...method, x: method.values, y: rows }, position),
    mode: "markers",
    // Methods often tie, so later marks are larger and hollow.
    marker: {
      color: method.colour,
      size: position ? 12 : 7,
      symbol: SYMBOLS[position % SYMBOLS.length] + (position ? "-open" : ""),
      line: { width: position ? 1.5 : 0 },
    },
    hoverinfo: "text",
    hovertext: rows.map(
      (row) => `${label(scenarios[row])}<br>${standing(method.values[row], isUtility)}`,
    ),
  }));
  const intact = methods.filter((method) => method.intact !== null);
  const upright = { type: "line", yref: "paper", y0: 0, y1: 1 };
  byId("sweep-chart").style.height = `${110 + 24 * rows.length}px`;
  plot(byId("sweep-chart"), traces, {
    xaxis: axis(title + (intact.length ? " (dotted: intact)" : ""), {
      ...ticksFor(isUtility),
      rangemode: "tozero",
    }),
    yaxis: axis("", {
      tickvals: rows,
      ticktext: scenarios.map(label),
      range: [rows.length - 0.5, -0.5],
      zeroline: false,
    }),
    shapes: intact.map(({ intact: x, colour }) => ({
      ...upright,
      x0: x,
      x1: x,
      line: { color: colour, width: 1.5, dash: "dot" },
    })),
    showlegend: true,
  });
}

export function drawStudy() {
  // The charts share a row, so each one's width is known only once all are in it.
  const canvases = study.map(({ title }) => canvasIn("study", `${title} against link capacity`));
  for (const [place, { title, isShare, methods }] of study.entries()) {
    const traces = methods.map((method, position) => ({
      ...series(method, position),
      mode: "lines+markers",
    }));
    plot(canvases[place], traces, {
      xaxis: axis("Link capacity (Mbit/s)", ticksFor(false)),
      yaxis: axis(title, { ...ticksFor(isShare), rangemode: "tozero" }),
      showlegend: true,
      hovermode: "x unified",
    });
  }
}
