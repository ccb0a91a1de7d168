// Calls to the JSON interface that docs/reference/json-interface.md describes.

const token = new URLSearchParams(location.search).get("token");
const GONE = "The server does not answer. Start fairlane serve again, and open its new address.";

/** Resolve to the response, or fail with an error that has the server's `field` and `status`. */
export async function post(name, request, signal) {
  const headers = { Authorization: `Bearer ${token}`, "Content-Type": "application/json" };
  const options = { method: "POST", headers, body: JSON.stringify(request), signal };
  const response = await fetch(`/api/${name}`, options).catch(() => {
    throw new Error(GONE);
  });
  if (response.ok) return response;
  const { error, field } = await response.json();
  throw Object.assign(new Error(error), { field, status: response.status });
}

export const ask = async (...call) => (await post(...call)).json();

/** Yield each line of a response that holds one JSON value a line. */
export async function* linesOf(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    const lines = (rest + part.value).split("\n");
    rest = lines.pop();
    yield* lines.map((line) => JSON.parse(line));
  }
}
