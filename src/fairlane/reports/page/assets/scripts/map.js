// The map's window on the network: fitting, zooming, panning, pointing and redrawing.

import { arcs, nodes, style } from "data";
import { byId, element, svgElement } from "dom";
import { arcFacts, everyArc } from "links";
import { placeLabels } from "map_labels";
import { loaded, pathOf } from "map_layers";

const PADDING = 30; // pixels, for the labels at the edge
const ZOOM_STEP = 1.7;
const [LEAST_ZOOM, MOST_ZOOM] = [0.5, 200];
const LEAST_USEFUL_ZOOM = 1.5;
const FEWEST_NODES_TO_ZOOM = 57;
const PAN_STEP = 0.1; // of the map's longer side
const LEAST_DRAG = 5; // pixels. Less is a click.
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
const overview = { ...everything, zoom: 1 };

/** Shows one view at a time (see plan_views.js), through a window: a centre and a zoom. */
export class NetworkMap {
  #root = byId("map");
  #view;
  #window = overview;
  #size;
  #pixels; // to one unit of the map
  #drag = null;

  constructor({ onNode, onArc }) {
    const root = this.#root;
    root.style.aspectRatio = clamp(everything.width / everything.height || 2, 0.8, 1.6);
    this.#size = root.getBoundingClientRect();
    const click = ({ target: { dataset } }) => {
      if (this.#drag?.hasMoved) return;
      if (dataset.node) onNode(Number(dataset.node));
      else if (dataset.arc) onArc(Number(dataset.arc));
    };
    root.onclick = click;
    // A redraw between press and release takes away what was pressed, and the browser's click.
    root.onpointerup = ({ pointerType, button }) => {
      const from = this.#drag?.from;
      if (pointerType === "mouse" && !button && from?.target.isConnected === false) click(from);
    };
    root.onpointerover = ({ target, pointerType }) => pointerType === "mouse" && this.#hint(target);
    root.onpointerleave = () => {
      this.#drag = null;
      this.#hint(root);
    };
    root.onpointerdown = (from) => (this.#drag = { from, window: this.#window });
    root.onpointermove = (event) => event.buttons === 1 && this.#drag && this.#follow(event);
    root.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    root.onkeydown = (event) => this.#pan(event);
    byId("zoom-in").onclick = () => this.#zoomBy(ZOOM_STEP);
    byId("zoom-out").onclick = () => this.#zoomBy(1 / ZOOM_STEP);
    byId("zoom-fit").onclick = () => this.#look(overview);
    new ResizeObserver(([{ contentRect: size }]) => {
      const isSame = Math.hypot(size.width - this.#size.width, size.height - this.#size.height) < 1;
      this.#size = size;
      if (!isSame) this.#look(this.#window);
    }).observe(root);
  }

  /** Draw a view, and move in on its subject if that would be hard to make out. */
  show(view) {
    this.#window = this.#windowOn(view.isOverview ? [] : view.subject);
    this.update(view);
  }

  /** Draw a view with its words, without moving. */
  update(view) {
    this.#view = view;
    byId("map-title").textContent = view.title;
    byId("map-caption").textContent = view.caption;
    for (const key of byId("map-panel").querySelectorAll("[data-key]")) {
      key.hidden = !view.keys.includes(key.dataset.key);
    }
    const swatch = (width) =>
      element("i", { className: "swatch width", style: `--width: ${width}px` });
    const widths = style.widths.flatMap(([label, width]) => [swatch(width), label]);
    byId("widths").replaceChildren(...(widths.length ? ["Capacity:", ...widths] : []));
    this.#hint(this.#root);
    this.#look(this.#window);
  }

  /** Scroll the page to the map, unless its middle is in sight. */
  reveal() {
    const { top, height } = this.#root.getBoundingClientRect();
    const middle = top + height / 2;
    if (middle < 0 || middle > innerHeight) byId("map-panel").scrollIntoView({ block: "nearest" });
  }

  #windowOn(subject) {
    if (!subject.length || nodes.name.length < FEWEST_NODES_TO_ZOOM) return overview;
    const bounds = boundsOf(subject.map((node) => nodes.point[node]));
    const fitting = (0.8 * this.#pixelsToFit(bounds)) / this.#pixelsToFit(everything);
    // Any closer, and too few other nodes would be left to tell where the subject is.
    const zoom = Math.min(fitting, Math.sqrt(nodes.name.length) / 3);
    return zoom > LEAST_USEFUL_ZOOM ? { ...bounds, zoom } : overview;
  }

  /** The pixels to one unit of the map at which these bounds would fill it. */
  #pixelsToFit({ width, height }) {
    const across = Math.max(this.#size.width - 2 * PADDING, 1) / (width || 1e-3);
    return Math.min(across, Math.max(this.#size.height - 1.4 * PADDING, 1) / (height || 1e-3));
  }

  // A frame has the map's `width` and `height`, and `pixelOf(point)` counted from its centre.
  #look({ x, y, zoom: wanted }) {
    const zoom = clamp(wanted, LEAST_ZOOM, MOST_ZOOM);
    const [root, { width, height }] = [this.#root, this.#size];
    const pixels = this.#pixelsToFit(everything) * zoom;
    [this.#window, this.#pixels] = [{ x, y, zoom }, pixels];
    const pixelOf = (point) => ({ x: (point[0] - x) * pixels, y: (y - point[1]) * pixels });
    const frame = { width, height, pixelOf };
    const scale = Math.min(1.5, style.scale * Math.sqrt(Math.min(width / 700, 1) * zoom));
    const drawing = svgElement("g", { transform: `translate(${width / 2} ${height / 2})` });
    for (const layer of this.#view.draw(scale)) drawing.append(svgElement("path", layer(frame)));
    for (const arc of everyArc()) {
      const d = pathOf(loaded(arc), frame);
      drawing.append(svgElement("path", { class: "handle", "data-arc": arc, d }));
    }
    nodes.point.map(pixelOf).forEach(({ x: cx, y: cy }, node) => {
      const r = 3 + 4 * scale;
      drawing.append(svgElement("circle", { class: "handle", "data-node": node, cx, cy, r }));
    });
    for (const { text, ...look } of placeLabels(this.#view, frame)) {
      drawing.append(svgElement("text", look, text));
    }
    root.replaceChildren(drawing);
    // On a touch screen, dragging the whole map would trap the page's scrolling.
    root.style.touchAction = zoom > 1 ? "none" : "auto";
    // The legend's widths must be those on the map.
    byId("map-panel").style.setProperty("--scale", scale);
  }

  #hint({ dataset: { node, arc } }) {
    const describe = this.#view.describe ?? arcFacts;
    const text = node ? nodes.name[node] : arc && `${arcs.name[arc]}\n${describe(Number(arc))}`;
    Object.assign(byId("map-hint"), { hidden: !text, textContent: text });
  }

  #follow(event) {
    const { from, window } = this.#drag;
    const [right, down] = [event.clientX - from.clientX, event.clientY - from.clientY];
    if (!this.#drag.hasMoved && Math.hypot(right, down) < LEAST_DRAG) return;
    this.#drag.hasMoved = true;
    this.#root.setPointerCapture(event.pointerId);
    const [x, y] = [window.x - right / this.#pixels, window.y + down / this.#pixels];
    this.#look({ x, y, zoom: window.zoom });
  }

  /** A plain wheel scrolls the page. With Ctrl, as from a pinch, it zooms about the pointer. */
  #wheel(event) {
    if (!event.ctrlKey) return;
    event.preventDefault();
    const { x, y, zoom } = this.#window;
    const wanted = clamp(
      zoom * Math.exp(-clamp(event.deltaY, -30, 30) / 100),
      LEAST_ZOOM,
      MOST_ZOOM,
    );
    const { left, top, width, height } = this.#root.getBoundingClientRect();
    const pull = (1 - zoom / wanted) / this.#pixels;
    const [right, down] = [event.clientX - left - width / 2, event.clientY - top - height / 2];
    this.#look({ x: x + right * pull, y: y - down * pull, zoom: wanted });
  }

  #zoomBy(factor) {
    this.#look({ ...this.#window, zoom: this.#window.zoom * factor });
  }

  #pan(event) {
    if (!KEYS[event.key]) return;
    event.preventDefault();
    const { x, y, zoom } = this.#window;
    const [right, up] = KEYS[event.key].map((step) => (step * PAN_STEP) / zoom);
    this.#look({ x: x + right, y: y + up, zoom });
  }
}
