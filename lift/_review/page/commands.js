// Every command, with its key. The buttons and the help are made from this table.

import * as editing from "./editing.js";
import { byId, html } from "./elements.js";
import { changeSpeed, play, step } from "./player.js";
import { tools, zoom } from "./stage.js";
import { about, server, view } from "./state.js";

const correcting = () => view.tab === "correct" && !server.notice;
const picks = (count) => () => correcting() && view.picks.length === count;
const asking = () => correcting() && (view.picks.length === 2 || Boolean(view.doubt));
const second = Math.max(Math.round(about.fps), 2);
const focus = (id) => () => byId(id).select();
const tool = (name, otherwise) => () => (tools[view.tab][name] ?? otherwise)?.();
const nudges = Object.entries({ Left: [-1, 0], Right: [1, 0], Up: [0, -1], Down: [0, 1] });

// name: [keys, what it does, action, whether it can be done now]
const COMMANDS = {
  play: ["Space", "Play", () => play()],
  back: ["Left", "A frame back", () => step(-1)],
  on: ["Right", "A frame on", () => step(1)],
  farBack: ["Shift+Left", "A second back", () => step(-second)],
  farOn: ["Shift+Right", "A second on", () => step(second)],
  slower: ["[", "Slower", () => changeSpeed(-1)],
  faster: ["]", "Faster", () => changeSpeed(1)],
  closer: ["+ =", "Zoom in", () => zoom(1.5)],
  further: ["-", "Zoom out", () => zoom(1 / 1.5)],
  fit: ["0", "Fit", () => zoom(0)],
  next: ["N J", "Next doubt", () => editing.showDoubt(1), () => correcting() && server.questions.length > 0],
  previous: ["K", "Previous doubt", () => editing.showDoubt(-1), () => correcting() && server.questions.length > 0],
  same: ["S", "Same", () => editing.answer("same"), asking],
  different: ["D", "Different", () => editing.answer("different"), asking],
  unsure: ["C", "Can't tell", () => editing.answer("unsure"), asking],
  pickNext: ["Down", "Select the next box", () => editing.pickNext(1)],
  pickPrevious: ["Up", "Select the one before", () => editing.pickNext(-1)],
  pickSecond: ["Shift+Down", "Select a second box", () => editing.pickNext(1, true)],
  join: ["M", "Join", editing.join, picks(2)],
  swap: ["W", "Swap from here", editing.swap, picks(2)],
  cut: ["X", "Cut here", editing.cut, picks(1)],
  mark: ["I", "Mark a stretch", editing.mark, correcting],
  delete: ["Delete Backspace", "Delete", tool("remove", editing.remove), () => view.tab !== "correct" || picks(1)()],
  box: ["B", "Draw a box", editing.toggleDrawing, correcting],
  name: ["R", "Name", focus("track-name"), picks(1)],
  class: ["T", "Class", focus("track-class"), picks(1)],
  lock: ["L", "Lock", editing.toggleLock, picks(1)],
  undo: ["U Ctrl+Z", "Undo", tool("undo", editing.undo), () => tools[view.tab].canUndo?.() ?? (correcting() && server.undo)],
  redo: ["Y Ctrl+Y Ctrl+Shift+Z", "Redo", tool("redo", editing.redo), () => tools[view.tab].canRedo?.() ?? (correcting() && server.redo)],
  finish: ["Enter", "Finish a shape", tool("finish"), () => view.tab === "site"],
  clear: ["Escape", "Clear the selection", tool("cancel", editing.clear)],
  help: ["?", "Keys", () => byId("help").showModal()],
  ...Object.fromEntries(nudges.flatMap(([key, by]) => [
    [`move${key}`, [`Ctrl+${key}`, "", () => editing.nudge(...by, false), picks(1)]],
    [`size${key}`, [`Ctrl+Shift+${key}`, "", () => editing.nudge(...by, true), picks(1)]],
  ])),
};
const REPEATING = /^(back|on|far|closer|further|pick)/;

export function button(name, text = COMMANDS[name][1], attributes = {}) {
  const [keys, title, action, possible] = COMMANDS[name];
  const [key] = keys.split(" ");
  const hint = key.length === 1 && text.length > 1 ? html("kbd", { "aria-hidden": true }, key) : [];
  const node = html("button", { title: `${title} (${key})`, "aria-label": text.length > 1 ? text : title, ...attributes }, text, hint);
  node.disabled = possible ? !possible() : false;
  // The second click of a double one would answer a question that nobody has seen.
  node.addEventListener("click", (event) => (event.detail < 2 || !possible) && action());
  return node;
}

addEventListener("keydown", (event) => {
  const { target } = event;
  if (target.matches("input, select") && ["Enter", "Escape"].includes(event.key)) return target.blur();
  if (target.matches("input, select") || event.altKey || byId("help").open) return;
  if (target.matches("button:focus-visible") && [" ", "Enter"].includes(event.key)) return;
  const key = event.key === " " ? "Space" : event.key.replace("Arrow", "").replace(/^.$/, (one) => one.toUpperCase());
  const control = event.ctrlKey || event.metaKey ? "Ctrl+" : "";
  const pressed = control + (event.shiftKey && (control || key.length > 1) ? "Shift+" : "") + key;
  const [name, [, , action, possible] = []] = Object.entries(COMMANDS).find(([, [keys]]) => keys.split(" ").includes(pressed)) ?? [];
  if (!action) return;
  event.preventDefault();
  if ((!event.repeat || REPEATING.test(name)) && (possible?.() ?? true)) action();
});

const listed = Object.values(COMMANDS).filter(([, text]) => text);
listed.push(["Ctrl+arrows", "Move the box; with Shift, resize it"], ["Shift+click", "Select a second box, in any frame"]);
listed.push(["Wheel", "Zoom the video, or the timeline's ruler"]);
byId("keys").append(...listed.flatMap(([keys, text]) => [html("dt", {}, html("kbd", {}, keys.split(" ")[0])), html("dd", {}, text)]));
byId("help").addEventListener("click", () => byId("help").close());
