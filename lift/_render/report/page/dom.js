// The report's data, and what its other scripts share.

const report = JSON.parse(document.getElementById("data").textContent);
const trackById = new Map(report.tracks.map((track) => [track.id, track]));

function chip(id) {
  const { colour } = trackById.get(id);
  return html("a", { class: "chip", href: `#track-${id}`, colour }, id);
}

// A crop is an index into `report.images`, which holds null where a frame could not be read.
function crops(indices) {
  const images = indices.map((index) => report.images[index]).filter(Boolean);
  const element = ({ frame, ...image }) =>
    html("img", { loading: "lazy", ...image, alt: `Frame ${frame}`, title: `Frame ${frame}` });
  return html("div", { class: "crops" }, images.map(element));
}

// How far through the tracked frames one lies, from 0 to 1.
const along = (frame) => (frame - report.skipped) / (report.scene.length - report.skipped);

// Round frame numbers among the tracked ones.
function frameTicks() {
  const { skipped, scene } = report;
  const steps = ticks(scene.length - skipped, 8);
  const first = Math.ceil(skipped / steps[1]) * steps[1];
  return steps.map((step) => first + step).filter((frame) => frame <= scene.length);
}
