// Small helpers for building the page. Text only ever enters as text nodes.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export const range = (start, stop) => Array.from({ length: stop - start }, (_, at) => start + at);
