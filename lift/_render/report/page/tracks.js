// The timeline of tracks, and the identity switches.

function timelineRow({ id, name, class: kind, colour, runs, switches, crops: strip }) {
  const bar = ([first, last, filled]) =>
    svg("rect", { x: first - 1, width: last - first + 1, y: 5, height: 12, class: filled ? "filled" : "" });
  const mark = (frame) => svg("line", { x1: frame - 1, x2: frame - 1, y2: 22 });
  const viewBox = `${report.skipped} 0 ${report.scene.length - report.skipped} 22`;
  return html("div", { class: "track", id: `track-${id}`, colour },
    html("div", { class: "name" },
      html("span", { class: "chip" }, id),
      name === null ? [] : html("bdi", { title: name }, name),
      kind === null ? [] : html("bdi", { class: "muted", title: kind }, kind),
      html("span", { class: "muted frames" }, `${number(runs[0][0])} to ${number(runs.at(-1)[1])}`)),
    svg("svg", { viewBox, preserveAspectRatio: "none" },
      runs.map(bar),
      switches.map(mark)),
    crops(strip));
}

function showTimeline() {
  for (const frame of frameTicks().filter((tick) => along(tick) < 0.95)) {
    const label = html("span", {}, frame ? number(frame) : "Frame");
    label.style.left = `${100 * along(frame)}%`;
    byId("ruler").append(label);
  }
  byId("tracks").style.setProperty("--strip", report.images.some(Boolean) ? "350px" : "0px");
  byId("tracks-key").textContent = [
    report.tracks.length ? "One row for each track." : "The result has no tracks.",
    report.filled ? "Pale stretches were filled in by the tracker." : "",
    report.switches?.length ? "An upright stroke is an identity switch." : "",
  ].join(" ");
  appendAll(byId("timeline"), report.tracks.map(timelineRow));
}

function showSwitches() {
  const { switches, metrics } = report;
  byId("switches").hidden = byId("switches-link").hidden = !switches;
  if (!switches) return;
  const shown = switches.length < metrics.IDSW ? ` The first ${switches.length} are shown.` : "";
  byId("switches-note").textContent =
    `An object of the ground truth passes from one track to another ` +
    `${plural(metrics.IDSW, "time")}.${shown}`;
  const item = ({ frame, before, after, crops: pair }) =>
    html("li", { class: "panel" },
      crops(pair),
      html("span", {}, chip(before), " → ", chip(after)),
      html("span", { class: "muted" }, `Frame ${number(frame)}`));
  appendAll(byId("switch-list"), switches.map(item));
}

showTimeline();
showSwitches();
