// What the server knows, what the user has chosen, and the calls between the two.

import { byId } from "./elements.js";

export async function call(name, body = {}) {
  const response = await fetch(new URL(`../${name}`, import.meta.url), { method: "POST", body: JSON.stringify(body) });
  if (!response.ok) throw new Error(await response.text());
  return response.headers.get("content-type") === "application/json" ? response.json() : response.blob();
}

export const about = await call("about");
export const server = await call("state");
export const view = {
  tab: about.result ? "correct" : "examples",
  frame: about.first,
  picks: [], // up to two of {track, frame, box}
  marks: [], // the ends of a stretch
  doubt: null, // the question that is being looked at
  drawing: false,
  pending: 0, // edits that the server has not yet answered
  offline: false,
};

const listeners = {};
export const on = (name, listener) => (listeners[name] ??= []).push(listener);
export const emit = (...names) => names.forEach((name) => listeners[name]?.forEach((listener) => listener()));

let tracks = new Map();
export const trackOf = (id) => tracks.get(id) ?? { id, colour: "#c8ccd4", spans: [] };
export const titleOf = (id) => (id > 0 ? [id, trackOf(id).name].filter(Boolean).join(" ") : "new");

function accept(state) {
  if (!state || state.version < server.version) return;
  const edited = state.revision !== server.revision;
  Object.assign(server, state);
  tracks = new Map(server.tracks.map((track) => [track.id, track]));
  if (edited) emit("edited");
  emit("server", "view");
}

let hiding;
export function tell(text) {
  byId("message").textContent = text;
  byId("message").hidden = !text;
  clearTimeout(hiding);
  hiding = setTimeout(() => (byId("message").hidden = true), 4000 + 40 * text.length);
}

// One at a time, so that each is sent with the revision that the one before has left.
let queue = Promise.resolve();
export function save(name, body) {
  view.pending += 1;
  emit("view");
  queue = queue.then(async () => {
    const state = await call(name, { ...body, revision: server.revision }).catch((error) => error);
    const refused = state instanceof Error;
    view.pending -= 1;
    tell(refused ? state.message.replace("Failed to fetch", "Not saved: lift has stopped.") : "");
    accept(refused ? await call("state").catch(() => null) : state);
    if (refused) emit("edited", "view");
    return !refused;
  });
  return queue;
}

setInterval(async () => {
  if (view.pending) return;
  const state = await call("state", { version: server.version }).catch(() => null);
  if (view.offline !== (state === null)) {
    view.offline = state === null;
    emit("view");
  }
  if (!view.pending) accept(state);
}, 700);
accept({ ...server });
