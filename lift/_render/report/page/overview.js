// The heading, the headline figures, the paths and the counts over time.

const SERIES_COLOURS = {
  tracked: "var(--accent)",
  "ground truth": "var(--muted)",
  missed: "var(--missed)",
  false: "var(--different)",
};

// A time lapse is told by its interval.
const pace = (fps) =>
  fps < 1
    ? `a frame every ${Number((1 / fps).toPrecision(4)).toLocaleString("en")} s`
    : `${Number(fps.toFixed(2))} frames a second`;

function showHeading() {
  const { length, fps, width, height } = report.scene;
  document.title = `${report.name} · lift report`;
  byId("name").textContent = report.name;
  const { skipped } = report;
  const frames = skipped ? `Frames ${number(skipped + 1)} to ${number(length)}` : plural(length, "frame");
  byId("about").textContent = `${frames} · ${pace(fps)} · ${width} × ${height}`;
}

// The first gap is that of the problem over boxes, and the others are the levels'.
function showSolver() {
  const { gaps, solution } = report;
  if (!solution) return;
  const worst = gaps.reduce((a, b) => Math.max(a, b));
  const place = gaps.indexOf(worst);
  const where = worst > 0 ? `, ${place ? `at level ${place}` : "over boxes"}` : "";
  const which = gaps.length > 1 ? `worst of ${gaps.length} problems${where}` : "over boxes";
  byId("solver").textContent = `The solver came within ${number(100 * worst, 2)}% of the best ` +
    `solution to lift's own costs (${which}). That says nothing of whether the tracks are right.`;
}

function showFigures() {
  const { metrics } = report;
  const figures = [
    ["Tracks", number(report.tracks.length), ""],
    ["Boxes", number(report.boxes), report.filled ? `${number(report.filled)} filled in` : ""],
  ];
  if (metrics) {
    figures.push(
      ["HOTA", number(metrics.HOTA, 1), "boxes and identities"],
      ["IDF1", number(metrics.IDF1, 1), "identities"],
      ["MOTA", number(metrics.MOTA, 1), "mostly boxes"],
    );
  }
  const tile = ([name, value, note]) =>
    html("div", { class: "panel" },
      html("dt", {}, name), html("dd", {}, value), html("dd", { class: "muted" }, note));
  appendAll(byId("figures"), figures.map(tile));
}

function showClasses() {
  const item = ([name, count]) => html("li", {}, html("bdi", {}, name), `: ${plural(count, "track")}`);
  byId("classes").hidden = !report.classes.length;
  appendAll(byId("classes"), report.classes.map(item));
}

function showMetrics() {
  if (!report.metrics) return;
  const counts = ["FP", "FN", "IDSW", "Frag", "MT", "ML"];
  const entries = Object.entries(report.metrics);
  const value = ([name, amount]) => html("td", {}, number(amount, counts.includes(name) ? 0 : 1));
  byId("metrics").hidden = false;
  byId("metrics").append(
    html("table", {},
      html("tr", {}, entries.map(([name]) => html("th", { scope: "col" }, name))),
      html("tr", {}, entries.map(value))));
}

function showPaths() {
  const { width, height } = report.scene;
  const backdrop = report.images[report.backdrop];
  const path = ({ id, colour, path: points }) =>
    svg("a", { href: `#track-${id}`, tabindex: -1 },
      svg("title", {}, `Track ${id}`), svg("polyline", { points, colour }));
  // A camera that moves saw more than the backdrop shows: up to one more picture on each side.
  const [[left, right], [top, bottom]] = [width, height].map((side, axis) => {
    const points = report.steadied ? report.tracks.flatMap((track) => track.path) : [];
    const reach = (pick, start) => points.reduce((far, point) => pick(far, point[axis]), start);
    return [Math.max(reach(Math.min, 0), -side), Math.min(reach(Math.max, side), 2 * side)];
  });
  fill(byId("paths"), { viewBox: `${left} ${top} ${right - left} ${bottom - top}` }, [
    backdrop ? svg("image", { href: backdrop.src, width, height }) : [],
    report.tracks.map(path),
  ]);
  byId("paths-note").textContent =
    `${backdrop ? `Over frame ${backdrop.frame}. ` : ""}Click one to see its track.`;
}

function showCounts() {
  const [width, height, left, top, bottom] = [570, 320, 32, 10, 24];
  const { frames, series } = report.counts;
  const highest = 1.05 * Math.max(1, ...Object.values(series).flat());
  const x = (frame) => left + (width - left - 20) * along(frame);
  const y = (count) => top + (height - top - bottom) * (1 - count / highest);

  const level = (count) => [
    svg("line", { x1: left, x2: x(report.scene.length), y1: y(count), y2: y(count) }),
    svg("text", { x: left - 6, y: y(count) + 4, "text-anchor": "end" }, number(count)),
  ];
  const frameLabel = (frame) =>
    svg("text", { x: x(frame), y: height - 5, "text-anchor": "middle" }, number(frame));
  const curve = ([name, counts]) =>
    svg("polyline", {
      points: counts.map((count, index) => [x(frames[index]), y(count)]),
      colour: SERIES_COLOURS[name],
    });
  fill(byId("counts"), { viewBox: `0 0 ${width} ${height}` }, [
    ticks(highest, 6).flatMap(level),
    frameTicks().map(frameLabel),
    Object.entries(series).reverse().map(curve),
  ]);
  const key = (name) => html("span", { colour: SERIES_COLOURS[name] }, name);
  appendAll(byId("counts-key"), Object.keys(series).map(key));
}

showHeading();
showFigures();
showSolver();
showClasses();
showMetrics();
showPaths();
showCounts();
