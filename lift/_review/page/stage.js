// The video with its boxes: zooming, panning, picking, and dragging boxes.

import { label, onDrag, painter } from "./canvas.js";
import { byId } from "./elements.js";
import { boxesIn, pictureOf } from "./footage.js";
import { player, play } from "./player.js";
import { about, on, titleOf, trackOf, view } from "./state.js";

const canvas = byId("stage");
const GRIP = 8; // pixels of the screen
const TRAIL = Math.min(Math.ceil(about.fps), 40);
const camera = { zoom: 1, centre: about.size.map((side) => side / 2) };
let sketch = null; // the box that is being dragged

// By tab: `draw(context)`, and `press(point, event)`, which may give the handlers of a drag.
export const tools = {};

const scale = () => camera.zoom * Math.min(canvas.clientWidth / about.size[0], canvas.clientHeight / about.size[1]);
const middle = () => [canvas.clientWidth / 2, canvas.clientHeight / 2];
export const toScreen = (point) => point.map((at, axis) => (at - camera.centre[axis]) * scale() + middle()[axis]);
export const toImage = ({ offsetX, offsetY }) =>
  [offsetX, offsetY].map((at, axis) => Math.round(10 * ((at - middle()[axis]) / scale() + camera.centre[axis])) / 10);
export const isNear = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]) * scale() <= GRIP;
const rectangle = ([x, y, width, height]) => [...toScreen([x, y]), width * scale(), height * scale()];
const corners = ([x, y, w, h]) => [[x, y], [x + w, y], [x + w, y + h], [x, y + h]];

export function zoom(factor, fixed = camera.centre) {
  const before = camera.zoom;
  camera.zoom = Math.max(1, Math.min(before * factor, 40));
  camera.centre = camera.centre.map((at, axis) =>
    camera.zoom === 1 ? about.size[axis] / 2 : fixed[axis] + ((at - fixed[axis]) * before) / camera.zoom);
  redraw();
}

// The smallest of the items whose `box` holds the point.
export function itemAt(items, [x, y]) {
  const reach = GRIP / scale() / 2;
  const holds = ({ box: [left, top, width, height] }) =>
    Math.abs(x - left - width / 2) <= width / 2 + reach && Math.abs(y - top - height / 2) <= height / 2 + reach;
  return items.filter(holds).sort((a, b) => a.box[2] * a.box[3] - b.box[2] * b.box[3])[0];
}

// Resizes `box` by a corner or moves it; without one, draws a new box. `done` is given the result.
export function dragBox(box, start, done, clicked) {
  const grip = box ? corners(box).findIndex((corner) => isNear(corner, start)) : -1;
  const fixed = box ? grip >= 0 && corners(box)[(grip + 2) % 4] : start;
  return {
    move(event) {
      const [x, y] = toImage(event);
      play(false);
      sketch = fixed
        ? [Math.min(x, fixed[0]), Math.min(y, fixed[1]), Math.abs(x - fixed[0]), Math.abs(y - fixed[1])]
        : [box[0] + x - start[0], box[1] + y - start[1], box[2], box[3]];
      redraw();
    },
    end(moved) {
      const drawn = sketch?.map((value) => Math.round(10 * value) / 10);
      sketch = null;
      if (!moved) clicked?.();
      else if (drawn[2] >= 1 && drawn[3] >= 1) done(drawn);
      redraw();
    },
  };
}

export function pan(down, clicked) {
  const start = toImage(down);
  const move = (event) => {
    const now = toImage(event);
    if (camera.zoom > 1) camera.centre = camera.centre.map((at, axis) => at + start[axis] - now[axis]);
    redraw();
  };
  return { move, end: (moved) => moved || clicked?.() };
}

export function drawBox(context, box, text, colour, { dashed = false, picked = false } = {}) {
  const [x, y, width, height] = rectangle(box);
  context.setLineDash(dashed ? [5, 4] : []);
  context.lineWidth = picked ? 3 : 1.5;
  context.strokeStyle = colour;
  context.strokeRect(x, y, width, height);
  context.setLineDash([]);
  if (text) label(context, text, x, Math.max(y, 16), colour);
  context.fillStyle = "#fff";
  for (const [left, top] of picked ? corners([x, y, width, height]) : []) context.fillRect(left - 3, top - 3, 6, 6);
}

function drawTrail(context, track) {
  context.beginPath();
  for (let frame = Math.max(view.frame - TRAIL, about.first); frame <= view.frame; frame += 1) {
    const box = boxesIn(frame)?.find((item) => item.track === track)?.box;
    if (box) context.lineTo(...toScreen([box[0] + box[2] / 2, box[1] + box[3]]));
  }
  context.strokeStyle = trackOf(track).colour;
  context.lineWidth = 2;
  context.stroke();
}

export const redraw = painter(canvas, (context) => {
  const whole = rectangle([0, 0, ...about.size]);
  const plain = pictureOf(view.frame);
  const blurred = plain && !player.playing && plain.width < Math.min(about.size[0], whole[2] / 1.3);
  const picture = (blurred && pictureOf(view.frame, true)) || plain;
  context.fillStyle = "#20242c";
  context.fillRect(...whole);
  if (picture) context.drawImage(picture, ...whole);
  const picked = view.picks.map((pick) => pick.track);
  const stressed = picked.length ? picked : view.doubt?.tracks ?? [];
  stressed.forEach((track) => drawTrail(context, track));
  for (const { track, box, filled } of boxesIn(view.frame) ?? []) {
    context.globalAlpha = view.tab !== "correct" ? 0.3 : !stressed.length || stressed.includes(track) ? 1 : 0.45;
    drawBox(context, box, titleOf(track), trackOf(track).colour, { dashed: filled, picked: picked.includes(track) });
  }
  context.globalAlpha = 1;
  tools[view.tab]?.draw?.(context);
  if (sketch) drawBox(context, sketch, "", "#fff", { picked: true });
  canvas.classList.toggle("drawing", view.drawing || view.tab === "examples");
});

onDrag(canvas, (down) => (down.button === 0 && tools[view.tab].press(toImage(down), down)) || pan(down));
canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  zoom(Math.exp(-event.deltaY / 400), toImage(event));
}, { passive: false });
for (const name of ["frame", "footage", "view"]) on(name, redraw);
