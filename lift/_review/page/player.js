// Playing and stepping. The frame moves on only once its picture and its boxes are both there.

import { fetchAhead, isReady } from "./footage.js";
import { about, emit, on, view } from "./state.js";

const SPEEDS = [0.1, 0.25, 0.5, 1, 2, 4, 8];
export const player = { playing: false, speed: 1, wanted: view.frame, loop: null };

const within = (frame) => Math.max(about.first, Math.min(Math.round(frame), about.last));
let owed = 0; // frames
let before = 0;

function arrive() {
  if (player.wanted === view.frame || !isReady(player.wanted)) return;
  view.frame = player.wanted;
  emit("frame");
}

export function seek(frame) {
  player.wanted = within(frame);
  arrive();
}

export function play(playing = !player.playing) {
  if (playing && !player.loop && view.frame === about.last) seek(about.first);
  player.playing = playing;
  emit("view");
}

export function step(frames) {
  play(false);
  seek(player.wanted + frames);
}

export function changeSpeed(by) {
  player.speed = SPEEDS[SPEEDS.indexOf(player.speed) + by] ?? player.speed;
  emit("view");
}

// Plays these [first, last] stretches in turn, over and over.
export function loop(stretches) {
  player.loop = stretches?.map((ends) => ends.map(within));
  if (!stretches) return;
  seek(player.loop[0][0]);
  play(true);
}

function following(frames) {
  const at = player.loop?.findIndex(([first, last]) => first <= view.frame && view.frame <= last) ?? -1;
  if (at < 0 || view.frame < player.loop[at][1]) return Math.min(view.frame + frames, player.loop?.[at]?.[1] ?? Infinity);
  return player.loop[(at + 1) % player.loop.length][0];
}

function tick(now) {
  const pace = (about.fps < 1 ? 5 : about.fps) * player.speed;
  const stride = Math.ceil(pace / 60);
  owed = player.playing ? Math.min(owed + (pace * (now - before)) / 1000, 2 * stride) : 0;
  before = now;
  if (owed >= stride && player.wanted === view.frame) {
    owed -= stride;
    const next = following(stride);
    if (next > about.last && view.frame === about.last) play(false);
    seek(next);
  }
  if (player.playing) fetchAhead(player.wanted, stride);
  requestAnimationFrame(tick);
}

on("footage", arrive);
requestAnimationFrame(tick);
