// The edits. Each shows at once, and is then replaced by what the server has made of it.

import { boxesIn, foresee } from "./footage.js";
import { loop, play } from "./player.js";
import { dragBox, itemAt, pan, tools } from "./stage.js";
import { about, emit, on, save, server, trackOf, view } from "./state.js";

const LOOP_SECONDS = 0.7; // around a doubt
const LONGEST_LOOP = 6; // seconds, beyond which the middle is skipped

const picked = () => view.picks.map(({ track }) => track);
const pickedBox = () => boxesIn(view.frame)?.find(({ track }) => track === picked()[0]);
const edit = (kind, values = {}) => save("edit", { kind, tracks: picked(), ...values });
const relabel = (idOf) =>
  foresee((boxes, frame) => boxes.map((item) => ({ ...item, track: idOf(item.track, frame) })).filter(({ track }) => track));

export function pick(item, second = false) {
  view.picks = item ? [...view.picks.slice(0, second ? 1 : 0), item] : [];
  emit("view");
}

export function pickNext(by, second) {
  const boxes = (boxesIn(view.frame) ?? []).toSorted((a, b) => a.box[0] - b.box[0]);
  const at = boxes.findIndex(({ track }) => track === picked().at(-1));
  pick(boxes.at((Math.max(at, by > 0 ? -1 : 0) + by) % boxes.length), second);
}

export function clear() {
  Object.assign(view, { picks: [], marks: [], doubt: null, drawing: false });
  loop(null);
  emit("view");
}

export function showDoubt(by) {
  const { questions } = server;
  const at = questions.findIndex((one) => String([one.frames, one.tracks]) === String([view.doubt?.frames, view.doubt?.tracks]));
  clear();
  view.doubt = questions.at((Math.max(at, by > 0 ? -1 : 0) + by) % questions.length) ?? null;
  if (view.doubt) {
    const [[first, last], reach] = [view.doubt.frames, Math.ceil(LOOP_SECONDS * about.fps)];
    const long = last - first > Math.max(LONGEST_LOOP * about.fps, 6 * reach);
    loop(long ? [[first - reach, first + 2 * reach], [last - 2 * reach, last + reach]] : [[first - reach, last + reach]]);
  }
  emit("view");
}

// About the two picked boxes, or else the doubt, after which the next one shows.
export async function answer(kind) {
  const doubt = view.picks.length < 2 && view.doubt;
  const boxes = doubt ? { tracks: doubt.tracks, frames: doubt.frames } : { frames: view.picks.map(({ frame }) => frame) };
  const saving = edit(kind, boxes);
  clear();
  if ((await saving) && doubt && !view.doubt && !view.picks.length) showDoubt(1);
}

export function join() {
  const [a, b] = picked().sort((first, second) => first - second);
  relabel((track) => (track === b ? a : track));
  edit("join");
  pick({ track: a, frame: view.frame });
}

export function cut() {
  const [[own], from] = [picked(), view.frame];
  relabel((track, frame) => (track === own && frame >= from ? -1 : track));
  edit("cut", { frames: [from] });
}

export function swap() {
  const [[a, b], from] = [picked(), view.frame];
  relabel((track, frame) => (frame < from ? track : { [a]: b, [b]: a }[track] ?? track));
  edit("swap", { frames: [from] });
}

export function mark() {
  view.marks = [...view.marks.slice(0, view.marks.length % 2), view.frame];
  emit("view");
}

// The marked stretch, or else the whole track. One mark reaches to the current frame.
export function remove() {
  const frames = view.marks.length ? [...view.marks, view.frame].slice(0, 2).sort((a, b) => a - b) : [];
  const [[own], [first = 0, last = Infinity]] = [picked(), frames];
  relabel((track, frame) => (track === own && first <= frame && frame <= last ? 0 : track));
  edit("delete", { frames });
  clear();
}

function place(box) {
  const [[track = -1], at] = [picked(), view.frame];
  foresee((boxes, frame) => (frame === at ? [...boxes.filter((item) => item.track !== track), { track, frame, box }] : boxes));
  view.drawing = false;
  edit("box", { tracks: picked().slice(0, 1), frames: [at], box });
}

// Moves the picked box, or with `resize` its far corner. Where the track has none, adds its last.
export function nudge(dx, dy, resize) {
  const [x, y, width, height] = pickedBox()?.box ?? view.picks[0].box ?? [0, 0, 20, 20];
  place(resize ? [x, y, Math.max(width + dx, 1), Math.max(height + dy, 1)] : [x + dx, y + dy, width, height]);
}

export function toggleDrawing() {
  view.drawing = !view.drawing;
  play(false);
}

export function toggleLock() {
  const { lock } = trackOf(picked()[0]);
  return lock ? withdraw(lock) : edit("lock");
}

export const setText = (kind, track, text) => edit(kind, { tracks: [track], text });
export const withdraw = (number) => edit("remove", { tracks: [], number });
export const undo = () => edit("undo", { tracks: [] });
export const redo = () => edit("redo", { tracks: [] });

tools.correct = {
  press(point, event) {
    if (view.drawing) return dragBox(null, point, place);
    const item = itemAt(boxesIn(view.frame) ?? [], point);
    const choose = () => pick(item, event.shiftKey);
    const own = view.picks.length === 1 && !server.notice && pickedBox();
    return own && itemAt([own], point) ? dragBox(own.box, point, place, choose) : pan(event, choose);
  },
};

// A doubt that an edit has settled is no longer shown.
on("edited", () => {
  const { doubt } = view;
  view.doubt = server.questions.find((one) => String([one.frames, one.boxes]) === String([doubt?.frames, doubt?.boxes])) ?? null;
  if (doubt && !view.doubt) loop(null);
});
