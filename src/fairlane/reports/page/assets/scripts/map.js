// The map's window on the network: fitting, zooming, panning and redrawing.

import { arcs, nodes, style } from "data";
import { byId } from "dom";
import { annotation, labelTrace, placePins } from "map_labels";
import { arcHandles } from "map_traces";
import { plot } from "plot";

const PADDING = 42; // pixels, for the labels at the edge
const ZOOM_STEP = 1.7;
const [LEAST_ZOOM, MOST_ZOOM] = [0.5, 200];
const LEAST_USEFUL_ZOOM = 1.5;
const FEWEST_NODES_TO_ZOOM = 57;
const PAN_STEP = 0.1; // of the map's longer side
const KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

function boundsOf(points) {
  const [[left, right], [bottom, top]] = [0, 1].map((side) =>
    points.reduce(
      ([low, high], at) => [Math.min(low, at[side]), Math.max(high, at[side])],
      [Infinity, -Infinity],
    ),
  );
  const [width, height] = [right - left, top - bottom];
  return { x: left + width / 2, y: bottom + height / 2, width, height };
}

const everything = boundsOf([...nodes.point, ...arcs.points.map((line) => line[style.middle])]);

/** Shows one view at a time (see plan_views.js), through a window: a centre and a zoom. */
export class NetworkMap {
  #root = byId("map");
  #view;
  #window;

  constructor(view, { onNode, onArc }) {
    const root = this.#root;
    root.style.aspectRatio = clamp(everything.width / everything.height || 2, 0.8, 1.7);
    this.show(view);
    root.on("plotly_click", ({ points: [{ customdata: clicked }] }) =>
      "node" in clicked ? onNode(clicked.node) : onArc(clicked.arc),
    );
    root.on("plotly_relayout", (change) => "xaxis.range[0]" in change && this.#followPointer());
    // A plain wheel scrolls the page. With Ctrl, as from a pinch, Plotly zooms.
    root.addEventListener("wheel", (event) => event.ctrlKey || event.stopPropagation(), true);
    root.addEventListener("keydown", (event) => this.#pan(event));
    byId("zoom-in").onclick = () => this.#zoomBy(ZOOM_STEP);
    byId("zoom-out").onclick = () => this.#zoomBy(1 / ZOOM_STEP);
    byId("zoom-fit").onclick = () => this.#look({ ...everything, zoom: 1 });
    new ResizeObserver(() => this.#look(this.#window)).observe(root);
  }

  /** Draw a view with its words, and move in on its subject if that would be hard to make out. */
  show(view) {
    this.#view = view;
    byId("map-title").textContent = view.title;
    byId("map-caption").textContent = view.caption;
    for (const key of byId("map-panel").querySelectorAll("[data-key]")) {
      key.hidden = !view.keys.includes(key.dataset.key);
    }
    this.#look(this.#windowOn(view.isOverview ? [] : view.subject));
  }

  /** Draw a view without moving. */
  update(view) {
    this.#view = view;
    this.#look(this.#window);
  }

  /** Scroll the page to the map, unless its middle is in sight. */
  reveal() {
    const { top, height } = this.#root.getBoundingClientRect();
    const middle = top + height / 2;
    if (middle < 0 || middle > innerHeight) byId("map-panel").scrollIntoView({ block: "nearest" });
  }

  #windowOn(subject) {
    const overview = { ...everything, zoom: 1 };
    if (!subject.length || nodes.name.length < FEWEST_NODES_TO_ZOOM) return overview;
    const bounds = boundsOf(subject.map((node) => nodes.point[node]));
    const fitting = (0.8 * this.#pixelsToFit(bounds)) / this.#pixelsToFit(everything);
    // Any closer, and too few other nodes would be left to tell where the subject is.
    const zoom = Math.min(fitting, Math.sqrt(nodes.name.length) / 3);
    return zoom > LEAST_USEFUL_ZOOM ? { ...bounds, zoom } : overview;
  }

  /** The pixels to one unit of the map at which these bounds would fill it. */
  #pixelsToFit({ width, height }) {
    const across = Math.max(this.#root.clientWidth - 2 * PADDING, 1) / (width || 1e-3);
    return Math.min(across, Math.max(this.#root.clientHeight - PADDING, 1) / (height || 1e-3));
  }

  #look({ x, y, zoom: wanted }) {
    const zoom = clamp(wanted, LEAST_ZOOM, MOST_ZOOM);
    this.#window = { x, y, zoom };
    const { clientWidth: width, clientHeight: height } = this.#root;
    const pixels = this.#pixelsToFit(everything) * zoom;
    const pixelOf = (point) => ({ x: (point[0] - x) * pixels, y: (point[1] - y) * pixels });
    const frame = { width, height, pixelOf };
    const scale = Math.min(1.5, style.scale * Math.sqrt(Math.min(width / 700, 1) * zoom));
    const pins = placePins(this.#view.pins ?? [], frame);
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
      annotations: pins.map(annotation),
    };
    const labels = labelTrace(this.#view.subject, pins, frame);
    const config = { responsive: false, scrollZoom: true, doubleClick: false };
    plot(this.#root, [arcHandles, ...this.#view.draw(scale), labels], layout, config);
    // The legend's widths must be those on the map.
    byId("map-panel").style.setProperty("--scale", scale);
  }

  #zoomBy(factor) {
    this.#look({ ...this.#window, zoom: this.#window.zoom * factor });
  }

  #followPointer() {
    const [left, right] = this.#root.layout.xaxis.range;
    const [bottom, top] = this.#root.layout.yaxis.range;
    const zoom = this.#root.clientWidth / (right - left) / this.#pixelsToFit(everything);
    this.#look({ x: (left + right) / 2, y: (bottom + top) / 2, zoom });
  }

  #pan(event) {
    if (!KEYS[event.key]) return;
    event.preventDefault();
    const { x, y, zoom } = this.#window;
    const [right, up] = KEYS[event.key].map((step) => (step * PAN_STEP) / zoom);
    this.#look({ x: x + right, y: y + up, zoom });
  }
}
