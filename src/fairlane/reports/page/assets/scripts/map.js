// The map's window on the network: fitting, zooming, panning and redrawing.

import { arcs, nodes, style } from "data";
import { byId } from "dom";
import { labelTrace, placeNotes } from "map_labels";
import { tooltips } from "map_traces";
import { plot } from "plot";

const PADDING = 42; // pixels, for the labels at the edge
const ZOOM_STEP = 1.7;
const KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

function boundsOf(points) {
  const [[left, right], [bottom, top]] = [0, 1].map((side) =>
    points.reduce(
      ([low, high], at) => [Math.min(low, at[side]), Math.max(high, at[side])],
      [Infinity, -Infinity],
    ),
  );
  return {
    x: (left + right) / 2,
    y: (bottom + top) / 2,
    width: right - left,
    height: top - bottom,
  };
}

const everything = boundsOf([...nodes.point, ...arcs.points.map((line) => line[style.middle])]);

/** A view is a function from a scale for marks to what map_traces.js returns. */
export class NetworkMap {
  constructor(view, onNode) {
    this.root = byId("map");
    this.root.style.aspectRatio = Math.min(
      Math.max(everything.width / everything.height || 2, 0.8),
      2,
    );
    this.show(view);
    this.root.on(
      "plotly_click",
      ({ points }) => points[0].customdata >= 0 && onNode(points[0].customdata),
    );
    this.root.on(
      "plotly_relayout",
      (change) => "xaxis.range[0]" in change && this.#followPointer(),
    );
    // A plain wheel scrolls the page. With Ctrl, as from a pinch, Plotly zooms.
    this.root.addEventListener("wheel", (event) => event.ctrlKey || event.stopPropagation(), true);
    this.root.addEventListener("keydown", (event) => this.#pan(event));
    byId("zoom-in").onclick = () =>
      this.#look({ ...this.window, zoom: this.window.zoom * ZOOM_STEP });
    byId("zoom-out").onclick = () =>
      this.#look({ ...this.window, zoom: this.window.zoom / ZOOM_STEP });
    byId("zoom-fit").onclick = () => this.show(this.view);
    new ResizeObserver(() => this.#look(this.window)).observe(this.root);
  }

  /** Draw a view, and move in on the `subject` nodes if they would be hard to make out. */
  show(view, subject = []) {
    this.view = view;
    const bounds = boundsOf(subject.map((node) => nodes.point[node]));
    const zoom = subject.length
      ? (0.8 * this.#pixelsToFit(bounds)) / this.#pixelsToFit(everything)
      : 1;
    // Closer than this, too few of the other nodes would be left to tell where the subject is.
    const closest = Math.sqrt(nodes.name.length) / 3;
    const useful = Math.min(zoom, closest);
    this.#look(
      useful > 1.5 && closest > 2.5 ? { ...bounds, zoom: useful } : { ...everything, zoom: 1 },
    );
  }

  /** Draw a view without moving. */
  update(view) {
    this.view = view;
    this.#look(this.window);
  }

  #pixelsToFit({ width, height }) {
    const across = (this.root.clientWidth - 2 * PADDING) / (width || 1e-3);
    return Math.min(across, (this.root.clientHeight - PADDING) / (height || 1e-3));
  }

  #look({ x, y, zoom }) {
    this.window = { x, y, zoom };
    const { clientWidth: width, clientHeight: height } = this.root;
    const pixels = this.#pixelsToFit(everything) * zoom;
    const scale = Math.min(1.5, style.scale * Math.sqrt(Math.min(width / 700, 1) * zoom));
    const { traces, first, notes } = this.view(scale);
    const pixelOf = (point) => ({ x: (point[0] - x) * pixels, y: (point[1] - y) * pixels });
    const frame = { width, height, pixelOf };
    const pins = placeNotes(notes, frame);
    const around = (centre, size) => ({
      visible: false,
      range: [-1, 1].map((side) => centre + (side * size) / 2 / pixels),
    });
    const layout = {
      width,
      height,
      margin: { l: 0, r: 0, t: 0, b: 0 },
      xaxis: around(x, width),
      yaxis: around(y, height),
      // On a touch screen, dragging the whole map would trap the page's scrolling.
      dragmode: zoom > 1 || matchMedia("(pointer: fine)").matches ? "pan" : false,
      annotations: pins.map(pin),
    };
    const labels = labelTrace(first, pins, frame);
    plot(this.root, [tooltips, ...traces, labels], layout, {
      responsive: false,
      scrollZoom: true,
      doubleClick: false,
    });
  }

  #followPointer() {
    const [[left, right], [bottom, top]] = [
      this.root.layout.xaxis.range,
      this.root.layout.yaxis.range,
    ];
    const zoom = this.root.clientWidth / (right - left) / this.#pixelsToFit(everything);
    this.#look({ x: (left + right) / 2, y: (bottom + top) / 2, zoom });
  }

  #pan(event) {
    if (!KEYS[event.key]) return;
    event.preventDefault();
    const { x, y, zoom } = this.window;
    const [right, up] = KEYS[event.key];
    this.#look({ x: x + (0.1 * right) / zoom, y: y + (0.1 * up) / zoom, zoom });
  }
}

function pin({ point: [x, y], text }) {
  const font = { size: 11, color: style.blue, weight: 700 };
  return {
    x,
    y,
    text,
    font,
    showarrow: false,
    bgcolor: "white",
    bordercolor: style.blue,
    borderpad: 1,
  };
}
