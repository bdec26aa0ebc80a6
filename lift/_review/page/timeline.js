// The tracks over time, with the doubts marked. Only what is in sight is drawn.

import { onDrag, painter } from "./canvas.js";
import { pick } from "./editing.js";
import { byId, ticks } from "./elements.js";
import { loop, seek } from "./player.js";
import { about, on, server, titleOf, view } from "./state.js";

const canvas = byId("timeline");
const [GUTTER, RULER, ROW] = [96, 24, 16];
const LENGTH = about.last - about.first + 1;
const sight = { first: about.first, frames: Math.min(LENGTH, 300 * Math.max(about.fps, 1)), row: 0 };
let rows = [];

const width = () => canvas.clientWidth - GUTTER - 8;
const xOf = (frame) => GUTTER + ((frame - sight.first) / sight.frames) * width();
const frameAt = (x) => Math.floor(sight.first + ((x - GUTTER) / width()) * sight.frames);
const shownRows = () => Math.floor((canvas.clientHeight - RULER) / ROW);

export function clock(frame) {
  const seconds = Math.round((10 * (frame - 1)) / about.fps) / 10;
  const hours = seconds >= 3600 ? `${Math.floor(seconds / 3600)}:` : "";
  const minutes = String(Math.floor(seconds / 60) % 60).padStart(hours ? 2 : 1, 0);
  return `${hours}${minutes}:${(seconds % 60).toFixed(1).padStart(4, 0)}`;
}

function look(first = sight.first, frames = sight.frames) {
  sight.frames = Math.max(Math.min(20, LENGTH), Math.min(frames, LENGTH));
  sight.first = Math.max(about.first, Math.min(first, about.last + 1 - sight.frames));
  rows = server.tracks.filter(({ spans }) => spans[0] < sight.first + sight.frames && spans.at(-1) >= sight.first);
  rows.sort((a, b) => a.spans[0] - b.spans[0]);
  sight.row = Math.max(0, Math.min(sight.row, rows.length - shownRows()));
  redraw();
}

const redraw = painter(canvas, (context, right, bottom) => {
  const style = getComputedStyle(canvas);
  const colour = (name) => (context.fillStyle = style.getPropertyValue(`--${name}`));
  const top = Math.floor(sight.row);
  const shown = rows.slice(top, top + shownRows() + 1);
  const yOf = (id) => RULER + ROW * shown.findIndex((track) => track.id === id);
  const bar = (first, last, y, height) => {
    const [left, end] = [xOf(first), xOf(last + 1)].map((x) => Math.max(GUTTER, Math.min(x, right)));
    if (end > GUTTER && left < right) context.fillRect(left, y, Math.max(end - left, 1), height);
  };
  for (const { id, spans, lock, colour: own } of shown) {
    colour("well");
    if (view.picks.some((one) => one.track === id)) context.fillRect(0, yOf(id), right, ROW);
    colour("text");
    context.fillText(`${lock ? "■ " : ""}${titleOf(id)}`.slice(0, 13), 10, yOf(id) + 12);
    context.fillStyle = own;
    bar(spans[0], spans.at(-1), yOf(id) + 7, 2);
    for (let at = 0; at < spans.length; at += 2) bar(spans[at], spans[at + 1], yOf(id) + 3, 10);
  }
  context.font = "11px system-ui, sans-serif";
  const [, step = 1] = ticks(sight.frames, Math.max(2, width() / 110));
  for (let frame = Math.ceil(sight.first / step) * step; frame < sight.first + sight.frames; frame += step) {
    colour("muted");
    bar(frame, frame - 1, 4, 12);
    context.fillText(frame.toLocaleString("en"), xOf(frame) + 4, 13);
  }
  if (rows.length > shownRows()) context.fillText(`${top + 1}–${top + shownRows()} of ${rows.length}`, 10, 13);
  colour("missed");
  for (const { frames, tracks, doubt, linked } of server.questions) {
    context.globalAlpha = Math.min(0.25 + 3 * doubt, 1);
    const middle = (frames[0] + frames[1]) / 2;
    const marks = tracks.map((track, side) => [linked ? middle : frames[side], yOf(track)]).filter(([, y]) => y >= RULER);
    for (const [frame, y] of [[linked ? middle : frames[1], RULER - 12], ...marks]) {
      if (xOf(frame) > GUTTER) context.fillText("◆", xOf(frame) - 4, y + 12);
    }
  }
  colour("accent");
  context.globalAlpha = 0.18;
  const marked = view.marks.length ? view.marks : view.doubt?.frames;
  if (marked) bar(Math.min(...marked), Math.max(...marked), 0, bottom);
  context.globalAlpha = 1;
  if (xOf(view.frame + 0.5) >= GUTTER) context.fillRect(xOf(view.frame + 0.5) - 1, 0, 2, bottom);
});

onDrag(canvas, (down) => {
  const track = down.offsetY >= RULER && rows[Math.floor(sight.row) + Math.floor((down.offsetY - RULER) / ROW)];
  const frame = down.offsetX < GUTTER ? track?.spans?.[0] ?? view.frame : frameAt(down.offsetX);
  loop(null);
  seek(frame);
  return {
    move: (event) => seek(frameAt(event.offsetX)),
    end: (moved) => moved || (track && pick({ track: track.id, frame: Math.max(frame, about.first) }, down.shiftKey)),
  };
});

canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  const across = event.deltaX || (event.shiftKey ? event.deltaY : 0);
  if (across) return look(sight.first + (across / width()) * sight.frames);
  if (event.offsetY >= RULER && !event.ctrlKey) {
    sight.row += event.deltaY / 40;
    return look();
  }
  const [fixed, factor] = [frameAt(event.offsetX), Math.exp(event.deltaY / 400)];
  look(fixed - (fixed - sight.first) * factor, sight.frames * factor);
}, { passive: false });

on("server", look);
on("frame", () => {
  if (view.frame < sight.first || view.frame >= sight.first + sight.frames) look(view.frame - sight.frames / 4);
  redraw();
});
let followed;
on("view", () => {
  const track = view.picks.at(-1)?.track ?? view.doubt?.tracks[0];
  const row = rows.findIndex(({ id }) => id === track);
  if (track !== followed && row >= 0 && (row < sight.row || row >= sight.row + shownRows())) sight.row = row - 2;
  followed = track;
  look();
});
