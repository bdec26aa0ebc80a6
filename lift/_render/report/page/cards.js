// What one question looks like.

const SIDE_COLOURS = { a: "var(--accent)", b: "var(--missed)" };

function sideView(question, name) {
  const { frame, track, crops: strip } = question[name];
  const label = html("span", { colour: SIDE_COLOURS[name] }, `Frame ${number(frame)} `);
  return html("div", { class: "side" },
    crops(strip),
    html("p", { class: "key" }, label, track === null ? "in no track" : chip(track)));
}

// Both boxes where they lie in the image, with the path into the first and out of the second.
function mapView(question) {
  const sides = Object.keys(SIDE_COLOURS).map((name) => ({ ...question[name], name }));
  const points = sides.flatMap(({ box: [x, y, width, height], trail }) =>
    [[x, y], [x + width, y + height], ...trail]);
  const [left, top] = [0, 1].map((axis) => Math.min(...points.map((point) => point[axis])));
  const [right, bottom] = [0, 1].map((axis) => Math.max(...points.map((point) => point[axis])));
  const pad = 0.1 * Math.max(right - left, bottom - top);
  const viewBox = [left - pad, top - pad, right - left + 2 * pad, bottom - top + 2 * pad];
  const shapes = ({ name, box: [x, y, width, height], trail }) => [
    svg("rect", { x, y, width, height, colour: SIDE_COLOURS[name] }),
    svg("polyline", { points: trail, colour: SIDE_COLOURS[name] }),
  ];
  return svg("svg", { class: "map", viewBox, role: "img" },
    svg("title", {}, "The path into the first box and the path out of the second"),
    sides.flatMap(shapes));
}

// Each pause is given by the frame that follows it.
function secondsBetween(first, last) {
  const between = report.pauses.filter(([frame]) => first < frame && frame <= last);
  return between.reduce((sum, [, seconds]) => sum + seconds, (last - first) / report.scene.fps);
}

function verdictView({ a, b, linked, margin }, index) {
  const seconds = `${number(secondsBetween(a.frame, b.frame), 2)} s apart`;
  const [title, detail] = linked === null
    ? ["Answered earlier", seconds]
    : [linked ? "Linked" : "Kept apart", `${seconds} · margin ${number(margin, 2)}`];
  const button = (value, label) =>
    html("button", { value, colour: `var(--${value})`, "aria-keyshortcuts": label[0] }, label);
  return html("div", { class: "verdict" },
    html("strong", {}, `${index + 1}. ${title}`),
    html("span", { class: "muted", title: "Margin: the estimated cost of deciding otherwise" }, detail),
    html("div", { class: "buttons" }, button("same", "Same"), button("different", "Different"),
      button("unsure", "Can't tell")));
}

function questionCard(question, index) {
  return html("li", { class: "question panel", tabindex: -1 },
    html("div", { class: "pair" }, sideView(question, "a"), sideView(question, "b")),
    mapView(question),
    verdictView(question, index));
}
