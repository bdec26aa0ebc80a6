// What the other scripts share. Text enters the page as text nodes only, never as markup.

const report = JSON.parse(document.getElementById("data").textContent);
const trackById = new Map(report.tracks.map((track) => [track.id, track]));

const byId = (id) => document.getElementById(id);
const number = (value, digits = 0) =>
  value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
const plural = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

// `colour` sets the CSS variable of that name; other attributes are set as they are.
function fill(node, { colour, ...attributes }, children) {
  if (colour) node.style.setProperty("--colour", colour);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  appendAll(node, children.flat());
  return node;
}

// One at a time, since a long list would overflow the arguments of a single call.
function appendAll(node, children) {
  for (const child of children) node.append(child);
}

const html = (tag, attributes, ...children) =>
  fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function chip(id) {
  const { colour } = trackById.get(id);
  return html("a", { class: "chip", href: `#track-${id}`, colour }, id);
}

// A crop is an index into `report.images`, which holds null where a frame could not be read.
function crops(indices) {
  const images = indices.map((index) => report.images[index]).filter(Boolean);
  const element = ({ frame, ...image }) =>
    html("img", { loading: "lazy", ...image, alt: `Frame ${frame}`, title: `Frame ${frame}` });
  return html("div", { class: "crops" }, images.map(element));
}

// Round numbers from 0 to `limit`, at most `count` steps apart.
function ticks(limit, count) {
  const power = 10 ** Math.max(0, Math.floor(Math.log10(limit / count)));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((s) => s * count >= limit);
  return Array.from({ length: Math.floor(limit / step) + 1 }, (_, index) => index * step);
}

// How far through the tracked frames one lies, from 0 to 1.
const along = (frame) => (frame - report.skipped) / (report.scene.length - report.skipped);

// Round frame numbers among the tracked ones.
function frameTicks() {
  const { skipped, scene } = report;
  const steps = ticks(scene.length - skipped, 8);
  const first = Math.ceil(skipped / steps[1]) * steps[1];
  return steps.map((step) => first + step).filter((frame) => frame <= scene.length);
}
