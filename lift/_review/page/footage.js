// The pictures and boxes near the current frame. Each is fetched before it is needed.

import { about, call, emit, on, server, view } from "./state.js";

const SPAN = 100; // frames whose boxes are fetched together
const [KEPT_SPANS, KEPT_BLOCKS, KEPT_BITMAPS] = [40, 150, 48];

// A map that forgets what was least lately used.
class Recent extends Map {
  constructor(limit, forget = () => {}) {
    super();
    Object.assign(this, { limit, forget });
  }

  use(key, make) {
    const value = this.has(key) ? this.get(key) : make();
    this.delete(key);
    this.set(key, value);
    if (this.size > this.limit) {
      const [oldest, forgotten] = this.entries().next().value;
      this.delete(oldest);
      this.forget(forgotten);
    }
    return value;
  }
}

const spans = new Recent(KEPT_SPANS);
const blocks = new Recent(KEPT_BLOCKS);
const bitmaps = new Recent(KEPT_BITMAPS, (entry) => entry.bitmap?.close());
let edition = 0;

// A frame's boxes, or undefined until they are there. After an edit the old ones serve meanwhile.
export function boxesIn(frame) {
  const first = frame - ((frame - 1) % SPAN);
  const span = spans.use(first, () => ({}));
  if (span.edition !== edition) {
    const asked = (span.edition = edition);
    call("boxes", { first, last: first + SPAN - 1 }).then((rows) => {
      if (span.edition !== asked) return;
      span.frames = Array.from({ length: SPAN }, () => []);
      for (const [at, track, x, y, width, height, filled] of rows) {
        span.frames[at - first].push({ track, frame: at, box: [x, y, width, height], filled });
      }
      emit("footage");
    }, () => {});
  }
  return span.frames?.[frame - first];
}

// Shows an edit before the server has answered. `change` maps one frame's boxes to new ones.
export function foresee(change) {
  for (const [first, span] of spans) span.frames = span.frames?.map((boxes, at) => change(boxes, first + at));
  emit("footage");
}

function blockOf(frame) {
  const first = frame - ((frame - 1) % about.block);
  return blocks.use(first, async () => {
    const blob = await call("block", { frame: first });
    const bytes = new DataView(await blob.arrayBuffer());
    const images = [];
    for (let at = 0; at < blob.size; at += 4 + bytes.getUint32(at)) {
      images.push(blob.slice(at + 4, at + 4 + bytes.getUint32(at)));
    }
    return images;
  });
}

// The picture; null if there is none, and undefined until it is there.
export function pictureOf(frame, sharp = false) {
  if (!about.frames) return null;
  return bitmaps.use(sharp ? -frame : frame, () => {
    const entry = {};
    const blob = sharp ? call("frame", { frame }) : blockOf(frame).then((images) => images[(frame - 1) % about.block]);
    blob.then(createImageBitmap).catch(() => null).then((bitmap) => {
      entry.bitmap = bitmap;
      emit("footage");
    });
    return entry;
  }).bitmap;
}

export const isReady = (frame) => [boxesIn(frame), pictureOf(frame)].every((part) => part !== undefined);

let fetching = false;
export async function fetchAhead(frame, step) {
  for (let at = frame; at <= Math.min(frame + 8 * step, about.last); at += step) pictureOf(at);
  boxesIn(Math.min(frame + SPAN / 2, about.last));
  if (fetching || !about.frames) return;
  fetching = true; // in order, so that the server's decoder need not seek
  for (let at = frame; at <= Math.min(frame + 4 * about.block, about.last); at += about.block) {
    await blockOf(at).catch(() => {});
  }
  fetching = false;
}

on("edited", () => {
  if (!view.pending) edition += 1;
  const known = new Set(server.tracks.map((track) => track.id));
  view.picks = view.picks.filter((pick) => known.has(pick.track));
});
