// What the report and the review page share. Text enters a page as text nodes only, never as markup.

export const byId = (id) => document.getElementById(id);
export const number = (value, digits = 0) =>
  value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
export const plural = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

// `colour` sets the CSS variable of that name; other attributes are set as they are.
export function fill(node, { colour, ...attributes }, children) {
  if (colour) node.style.setProperty("--colour", colour);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  appendAll(node, children.flat());
  return node;
}

// One at a time, since a long list would overflow the arguments of a single call.
export function appendAll(node, children) {
  for (const child of children) node.append(child);
}

export const html = (tag, attributes, ...children) =>
  fill(document.createElement(tag), attributes, children);
export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// Round numbers from 0 to `limit`, at most `count` steps apart.
export function ticks(limit, count) {
  const power = 10 ** Math.max(0, Math.floor(Math.log10(limit / count)));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((s) => s * count >= limit);
  return Array.from({ length: Math.floor(limit / step) + 1 }, (_, index) => index * step);
}
