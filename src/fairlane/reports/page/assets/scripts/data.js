// Unpacks what packing.py wrote: JSON, gzipped, in base64. Rates are in Mbit/s.
// A number that is unknown or unlimited is null, and a position that points nowhere is -1.

const text = atob(document.getElementById("data").textContent);
const bytes = new Uint8Array(text.length);
for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
const unzipped = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
const data = await new Response(unzipped).json();

export const { nodes, arcs, levels, bands, style } = data; // network_data.py
export const { flows, classes, paths, refusals, curves } = data; // flow_data.py
export const { sorted, study } = data; // chart_data.py
export const { sweep, expansion } = data; // scenario_data.py
export const { proved, unit } = data;
