// Unpacks what packing.py wrote: JSON, gzipped, in base64. Rates are in Mbit/s.
// A number that is unknown or unlimited is null, and a position that points nowhere is -1.
// On a live page each answer replaces these, so other modules read them when they need them.

export let nodes, arcs, levels, bands, style; // network_data.py
export let flows, classes, paths, refusals, curves; // flow_data.py
export let sorted, study; // chart_data.py
export let sweep, expansion; // scenario_data.py and purchase_data.py
export let proved, unit; // content.py
export let live; // server/controls.py

const data = {};

export function setData(parts) {
  Object.assign(data, parts);
  ({ nodes, arcs, levels, bands, style, flows, classes, paths, refusals, curves } = data);
  ({ sorted, study, sweep, expansion, proved, unit, live } = data);
}

const text = atob(document.getElementById("data").textContent);
const bytes = new Uint8Array(text.length);
for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
const unzipped = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
setData(await new Response(unzipped).json());
