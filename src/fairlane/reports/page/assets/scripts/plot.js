// Plotly with this page's look, and without its toolbar.

import { style } from "data";

const CONFIG = { displayModeBar: false, responsive: true, typesetMath: false, showTips: false };
const font = { family: getComputedStyle(document.body).fontFamily, size: 12, color: style.ink };

export function axis(title, settings = {}) {
  return {
    title: { text: title, standoff: 8, font: { size: 12, color: style.grey } },
    type: "linear",
    gridcolor: "#edf0f4",
    zerolinecolor: style.faint,
    ticklabelstandoff: 5,
    automargin: true,
    fixedrange: true,
    ...settings,
  };
}

export const ticksFor = (isPercentage) => ({ tickformat: isPercentage ? ".4~%" : ",.6~r" });

export function plot(target, traces, layout, config = {}) {
  const common = {
    font,
    margin: { l: 8, r: 22, t: 8, b: 8 },
    showlegend: false,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    hovermode: "closest",
    hoverlabel: { bgcolor: "white", bordercolor: style.grey, font, align: "left", namelength: -1 },
  };
  return Plotly.react(target, traces, { ...common, ...layout }, { ...CONFIG, ...config });
}

/** Join lines of [x, y] points into one trace, since Plotly slows down with many traces. */
export function lines(polylines, line) {
  const points = polylines.flatMap((polyline) => [...polyline, [null, null]]);
  return { ...coordinates(points), mode: "lines", line, hoverinfo: "skip" };
}

export function coordinates(points) {
  return { x: points.map((point) => point[0]), y: points.map((point) => point[1]) };
}
