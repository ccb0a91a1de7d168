// Unpacks what page_data.py wrote: JSON, gzipped, in base64.

const text = atob(document.getElementById("data").textContent);
const bytes = new Uint8Array(text.length);
for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
const unzipped = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));

export const {
  nodes,
  arcs,
  bands,
  levels,
  proved,
  flows,
  paths,
  shapes,
  sorted,
  sweep,
  study,
  style,
} = await new Response(unzipped).json();
