// The side panel for correcting: the doubt, the selection, what changed, and the edits.

import { button } from "./commands.js";
import { setText, withdraw } from "./editing.js";
import { byId, html, number, plural } from "./elements.js";
import { play, seek } from "./player.js";
import { about, call, on, server, titleOf, trackOf, view } from "./state.js";

const EDITS = {
  same: "Same", different: "Different", unsure: "Can't tell", add: "Box added", move: "Box moved",
  delete: "Deleted", lock: "Locked", name: "Named", class: "Class",
};

export function action(node, listener, name = "click") {
  node.addEventListener(name, listener);
  return node;
}

// Builds the part anew only if `key` has changed, so that focus and typing are not lost.
const keys = new Map();
export function show(id, key, build) {
  const text = JSON.stringify(key);
  if (keys.get(id) === text) return;
  keys.set(id, text);
  byId(id).replaceChildren(...[build()].flat(2));
}

const chip = (id) => html("bdi", { class: "chip", colour: trackOf(id).colour }, titleOf(id));
const goTo = (frame) => () => {
  play(false);
  seek(frame);
};
export const frameLink = (frame) => action(html("button", { class: "plain" }, number(frame)), goTo(frame));

function portrait({ track, frame, box }) {
  const image = html("img", { alt: "", width: 144 });
  if (about.frames && box) call("crop", { frame, box }).then((crop) => crop && (image.src = crop.src), () => {});
  const caption = html("span", {}, chip(track), ` frame ${number(frame)}`);
  return action(html("button", {}, about.frames && box ? image : [], caption), goTo(frame));
}

const sides = ({ tracks, frames, boxes }) => tracks.map((track, at) => ({ track, frame: frames[at], box: boxes[at] }));
const pair = (items) => html("div", { class: "pair" }, items.map(portrait));
const row = (...names) => html("div", { class: "row" }, names.map((name) => button(name)));

function doubtView() {
  const { doubt, picks } = view;
  if (server.notice) return html("p", { class: "muted" }, server.notice);
  if (!doubt || picks.length === 2) {
    return html("div", { class: "row" }, html("span", { class: "grow" }, plural(server.questions.length, "doubt")), button("next"));
  }
  const verdict = doubt.linked ? "lift has them on one track" : "lift keeps them apart";
  return [
    html("h2", {}, "Is this the same one?"),
    pair(sides(doubt)),
    html("p", { class: "muted" }, `${verdict}, and is about ${number(Math.min(100 - 100 * doubt.doubt, 99))}% sure.`),
    row("same", "different", "unsure"),
    row("previous", "next"),
  ];
}

function field(kind, track) {
  const input = html("input", { id: `track-${kind}`, class: "grow", maxlength: 200, placeholder: kind, "aria-label": kind });
  input.value = track[kind] ?? "";
  return action(input, () => setText(kind, track.id, input.value), "change");
}

function selectionView() {
  const { picks, marks, drawing } = view;
  const draw = button("box", picks.length ? "Draw its box" : "Draw a new track", { "aria-pressed": drawing });
  if (!picks.length) {
    return [html("p", { class: "muted" }, "Click a box to select it, and Shift-click a second, in any frame."), html("div", {}, draw)];
  }
  if (picks.length === 2) return [html("h2", {}, "Two boxes"), pair(picks), row("same", "different"), row("join", "swap")];
  const track = trackOf(picks[0].track);
  const stretch = marks.length ? `Delete from ${number(marks[0])} to ${marks[1] ? number(marks[1]) : "here"}` : "Delete the track";
  return [
    html("h2", {}, chip(track.id), " frames ", frameLink(track.spans[0] ?? 1), "to", frameLink(track.spans.at(-1) ?? 1)),
    html("div", { class: "row" }, field("name", track), field("class", track)),
    html("div", { class: "row" }, button("cut"), draw, button("lock", track.lock ? "Unlock" : "Lock")),
    html("div", { class: "row" }, button("mark"), button("delete", stretch)),
  ];
}

function changesView() {
  const side = (id) => (id ? chip(id) : "none");
  const item = ({ from, to, frame, boxes }) =>
    html("li", {}, side(from), " → ", side(to), ` ${number(boxes)} box${boxes === 1 ? "" : "es"} from frame`, frameLink(frame));
  return server.changes.length ? [html("h2", {}, "The last edit changed"), html("ol", {}, server.changes.map(item))] : [];
}

function editsView() {
  const item = ({ number: place, kind, text, frames }) =>
    html("li", { class: "row" },
      html("span", { class: "grow" }, `${place}. ${EDITS[kind]} `, html("bdi", {}, text), [...new Set(frames)].map(frameLink)),
      action(html("button", { class: "plain", "aria-label": `Remove edit ${place}` }, "✕"), () => withdraw(place)));
  return server.edits.length ? [html("h2", {}, "Edits"), html("ol", {}, server.edits.map(item).reverse())] : [];
}

on("view", () => {
  const { doubt, picks, marks, drawing, tab } = view;
  const tracks = picks.map(({ track }) => trackOf(track)).map(({ spans, ...rest }) => [spans[0], spans.at(-1), rest]);
  show("doubt", [doubt, picks.length, server.notice, server.questions.length, tab], doubtView);
  show("selection", [picks, tracks, marks, drawing, server.notice, tab], selectionView);
  show("changes", server.changes, changesView);
  show("edits", server.edits, editsView);
});
