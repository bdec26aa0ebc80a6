// The frame around the page's parts: the heading, the tabs and the transport.

import { button } from "./commands.js";
import { clear } from "./editing.js";
import { byId, html, number } from "./elements.js";
import "./examples.js";
import { action, show } from "./panel.js";
import { player, seek } from "./player.js";
import "./site.js";
import { about, emit, on, server, view } from "./state.js";
import { clock } from "./timeline.js";

const TABS = { correct: about.result && "Correct", site: "Site", examples: about.frames && "Examples" };

function status() {
  if (view.offline) return "lift has stopped. All edits were saved; start it again to go on.";
  if (view.pending) return "Solving…";
  if (!server.edits.length) return "";
  return `Edits are saved in ${about.files.edits}${server.written ? "" : ". Writing the result…"}`;
}

function tab([name, text]) {
  return action(html("button", { "aria-pressed": name === view.tab }, text), () => {
    view.tab = name;
    clear();
  });
}

on("view", () => {
  byId("status").textContent = status();
  for (const name of Object.keys(TABS)) byId(name).hidden = name !== view.tab;
  show("tabs", view.tab, () => Object.entries(TABS).filter(([, text]) => text).map(tab));
  const history = [button("undo"), button("redo"), button("help")];
  show("history", history.map(({ disabled }) => disabled), () => history);
  show("buttons", player.playing, () => [button("back", "‹"), button("play", player.playing ? "Pause" : "Play"), button("on", "›")]);
  show("pace", player.speed, () => [button("slower", "−"), `${player.speed}× speed`, button("faster", "+"), button("fit")]);
});

on("frame", () => {
  if (document.activeElement !== byId("frame")) byId("frame").value = view.frame;
  byId("clock").textContent = `of ${number(about.last)} · ${clock(view.frame)}`;
});

action(byId("frame"), ({ target }) => seek(target.valueAsNumber || about.first), "change");
addEventListener("beforeunload", (event) => view.pending > 1 && event.preventDefault());
document.title = `${about.name} · lift review`;
byId("name").textContent = about.name;
emit("server", "view", "frame");
