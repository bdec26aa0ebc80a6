// Drawing a site: lines, zones, the area and ground points.

import { label } from "./canvas.js";
import { savedDocument } from "./drawings.js";
import { byId, html, number } from "./elements.js";
import { action, frameLink, show } from "./panel.js";
import { play } from "./player.js";
import { isNear, pan, redraw, toImage, toScreen, tools } from "./stage.js";
import { about, emit, on, server, view } from "./state.js";

const KINDS = {
  lines: { title: "Line", colour: "#ffc933", least: 2 },
  zones: { title: "Zone", colour: "#7aabff", least: 3 },
  inside: { title: "Area", colour: "#5ccf94", least: 3 },
  outside: { title: "Left out", colour: "#ff8a80", least: 3 },
  ground: { title: "Ground point", colour: "#fff", least: 1 },
};

// Ground points wait on the page until they have their places, and there are enough of them.
const usable = ({ pixels, places }) => places.flat().every(Number.isFinite) && (pixels.length === 2 || pixels.length > 3);
const site = savedDocument("site", ({ ground, ...rest }) =>
  ({ ...rest, ground: !ground?.pixels.length ? undefined : usable(ground) ? ground : server.site.ground }));
let draft = null; // the shape that is being drawn
let dragged = null; // a copy of the site, while one of its points moves

function shapesOf({ lines = {}, zones = {}, area = {}, ground }) {
  const named = (kind, entries) => entries.map(([key, points]) => ({ kind, key, points }));
  return [
    ...named("lines", Object.entries(lines)),
    ...named("zones", Object.entries(zones)),
    ...["inside", "outside"].flatMap((kind) => named(kind, [...(area[kind] ?? []).entries()])),
    ...named("ground", (ground?.pixels ?? []).map((point, at) => [at, [point]])),
  ];
}

const nameOf = ({ kind, key }) => (typeof key === "string" ? key : `${KINDS[kind].title} ${key + 1}`);
const countsOf = ({ kind, key }) =>
  [server.counts].flat().filter((row) => Array.isArray(row) && row[["lines", "zones"].indexOf(kind)] === key)
    .map(([, , direction, count]) => `${number(count)} ${direction}`).join(", ");

function finish() {
  const { kind, points } = draft ?? {};
  draft = null;
  if (!kind || points.length < KINDS[kind].least) return emit("view");
  site.change((value) => {
    value.frame ??= view.frame;
    if (kind === "ground") {
      value.ground ??= { unit: "m", pixels: [], places: [] };
      value.ground.pixels.push(points[0]);
      value.ground.places.push([null, null]);
    } else if (kind === "inside" || kind === "outside") {
      ((value.area ??= {})[kind] ??= []).push(points);
    } else {
      let count = 1;
      while (`${KINDS[kind].title} ${count}` in (value[kind] ??= {})) count += 1;
      value[kind][`${KINDS[kind].title} ${count}`] = points;
    }
  });
}

function erase(value, { kind, key }) {
  if (kind === "ground") ["pixels", "places"].forEach((part) => value.ground[part].splice(key, 1));
  else if (typeof key === "string") delete value[kind][key];
  else value.area[kind].splice(key, 1);
}

// Each label moves down until it is clear of those that are `placed` already.
function drawShape(context, shape, text, placed) {
  const { colour, least } = KINDS[shape.kind];
  const points = shape.points.map(toScreen);
  context.beginPath();
  points.forEach((point) => context.lineTo(...point));
  if (least === 3) context.closePath();
  Object.assign(context, { strokeStyle: colour, fillStyle: colour, lineWidth: 2, globalAlpha: 0.15 });
  if (least === 3) context.fill();
  context.globalAlpha = 1;
  context.stroke();
  points.forEach(([x, y]) => context.fillRect(x - 3, y - 3, 6, 6));
  if (!text) return;
  const own = { x: points[0][0] + 6, y: Math.max(points[0][1], 18), width: context.measureText(text).width + 8 };
  const covers = ({ x, y, width }) => Math.abs(y - own.y) < 17 && x < own.x + own.width && own.x < x + width;
  while (placed.some(covers)) own.y += 17;
  placed.push(own);
  label(context, text, own.x, own.y, colour);
}

tools.site = {
  ...site.history,
  finish,
  remove: () => {},
  cancel() {
    draft = null;
    emit("view");
  },
  draw(context) {
    const placed = [];
    for (const shape of shapesOf(dragged ?? site.value)) {
      drawShape(context, shape, [nameOf(shape), countsOf(shape)].filter(Boolean).join(": "), placed);
    }
    if (draft) drawShape(context, draft);
  },
  press(point, event) {
    if (draft) {
      return pan(event, () => {
        if (!draft.points.some((other) => isNear(other, point))) draft.points.push(point);
        if (draft.kind === "ground") finish();
        redraw();
      });
    }
    const copy = structuredClone(site.value);
    const grip = shapesOf(copy).flatMap(({ points }) => points).find((other) => isNear(other, point));
    return grip && {
      move(moved) {
        dragged = copy;
        Object.assign(grip, toImage(moved));
        redraw();
      },
      end(moved) {
        dragged = null;
        if (moved) site.change((value) => Object.assign(value, copy));
      },
    };
  },
};
byId("stage").addEventListener("dblclick", () => view.tab === "site" && finish());

function input(attributes, value, change) {
  const node = Object.assign(html("input", attributes), { value: value ?? "" });
  return action(node, () => site.change((document) => change(document, node)), "change");
}

function shapeRow(shape) {
  const { kind, key } = shape;
  const rename = (value, { value: name }) => {
    if (!name.trim() || Object.hasOwn(value[kind], name)) return;
    value[kind] = Object.fromEntries(Object.entries(value[kind]).map(([old, points]) => [old === key ? name : old, points]));
  };
  const place = (axis) =>
    input({ type: "number", step: "any", placeholder: "xy"[axis], "aria-label": `${nameOf(shape)} ${"xy"[axis]}` },
      site.value.ground.places[key][axis], (value, node) => (value.ground.places[key][axis] = node.valueAsNumber));
  return html("li", { class: "row" },
    typeof key === "string"
      ? input({ class: "grow", maxlength: 200, size: 8, "aria-label": `Name of ${key}` }, key, rename)
      : html("span", { class: "grow" }, nameOf(shape)),
    kind === "ground" ? [place(0), place(1)] : html("span", { class: "counts" }),
    action(html("button", { class: "plain", "aria-label": `Remove ${nameOf(shape)}` }, "✕"), () => site.change((value) => erase(value, shape))));
}

function siteView() {
  const { ground, frame } = site.value;
  const start = (kind) => () => {
    draft = { kind, points: [] };
    document.activeElement.blur();
    play(false);
  };
  const tool = ([kind, { title }]) => action(html("button", { "aria-pressed": draft?.kind === kind }, title), start(kind));
  const unit = input({ size: 4, maxlength: 20 }, ground?.unit, (value, node) => (value.ground.unit = node.value || "m"));
  return [
    html("section", {},
      html("div", { class: "row" }, Object.entries(KINDS).map(tool)),
      html("p", { class: "muted" }, "Choose a shape, click its points, and press Enter. Drag a point to move it.")),
    html("section", {},
      html("ol", {}, shapesOf(site.value).map(shapeRow)),
      ground?.pixels.length ? html("label", { class: "row" }, "Unit", unit) : [],
      html("p", { class: "muted", id: "site-note" }),
      frame ? html("p", { class: "muted" }, "Drawn on frame", frameLink(frame)) : [],
      html("p", { class: "muted" }, "For ", html("code", {}, "--site"), ", this is saved as ", html("code", {}, about.files.site))),
  ];
}

on("view", () => {
  const shapes = shapesOf(site.value);
  const { ground, frame } = site.value;
  show("site", [shapes.map(nameOf), draft?.kind, frame, site.loads], siteView);
  const counted = shapes.filter(({ kind }) => kind !== "ground");
  byId("site").querySelectorAll(".counts").forEach((node, at) => (node.textContent = countsOf(counted[at])));
  const waiting = ground?.pixels.length && !usable(ground) && "Give two ground points for a scale, or four or more for a plane, each with its place.";
  byId("site-note").textContent = [waiting || server.fit, typeof server.counts === "string" && server.counts].filter(Boolean).join(" ");
});
