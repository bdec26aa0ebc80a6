// Drawing boxes on a few frames, for `lift track --examples`.

import { savedDocument } from "./drawings.js";
import { html, plural } from "./elements.js";
import { action, frameLink, show } from "./panel.js";
import { dragBox, drawBox, itemAt, tools } from "./stage.js";
import { about, emit, on, view } from "./state.js";

const examples = savedDocument("examples"); // rows of frame, box and class
let kind = examples.value.at(-1)?.[2] ?? "object";
let chosen = -1;

const here = () =>
  examples.value.map(([frame, box, text], at) => ({ frame, box, text, at })).filter(({ frame }) => frame === view.frame);
const chosenItem = () => here().find(({ at }) => at === chosen);

tools.examples = {
  ...examples.history,
  draw: (context) => here().forEach(({ box, text, at }) => drawBox(context, box, text, "#5ccf94", { picked: at === chosen })),
  press(point) {
    const own = itemAt([chosenItem()].filter(Boolean), point);
    const done = (box) => examples.change((rows) => (own ? (rows[own.at][1] = box) : rows.push([view.frame, box, kind])));
    return dragBox(own?.box, point, done, () => {
      chosen = itemAt(here(), point)?.at ?? -1;
      emit("view");
    });
  },
  remove() {
    if (chosenItem()) examples.change((rows) => rows.splice(chosen, 1));
    chosen = -1;
  },
};

on("view", () => show("examples", examples.value, () => {
  const input = html("input", { class: "grow", maxlength: 200, value: kind });
  const frames = [...Map.groupBy(examples.value, ([frame]) => frame)].sort(([a], [b]) => a - b);
  return [
    html("section", {},
      html("p", {}, "Drag a box around every object in about five frames from all over the video. Click a box to move it, or to delete it with ", html("kbd", {}, "Delete"), "."),
      html("label", { class: "row" }, "Class of new boxes", action(input, () => (kind = input.value), "input"))),
    html("section", {},
      html("ol", {}, frames.map(([frame, rows]) => html("li", {}, "Frame", frameLink(frame), plural(rows.length, "example")))),
      html("p", { class: "muted" }, "Then track the video with ", html("code", {}, "--examples"), " and ", html("code", {}, about.files.examples))),
  ];
}));
