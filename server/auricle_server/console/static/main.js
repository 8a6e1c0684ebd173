// Starts the views, and shows the one that the address names.

import { $ } from "./dom.js";
import "./enrol.js";
import { askForKey } from "./key.js";
import { stopRecording } from "./microphone.js";
import "./recognize.js";
import { listSpeakers } from "./speakers.js";
import "./turns.js";

const links = [...document.querySelectorAll("nav a")];

function showView() {
  const chosen = links.find((link) => link.hash === location.hash) ?? links[0];
  for (const link of links) {
    if (link === chosen) link.setAttribute("aria-current", "page");
    else link.removeAttribute("aria-current");
    $(`[data-view=${link.hash.slice(1)}]`).hidden = link !== chosen;
  }
  document.title = `${chosen.textContent} · Auricle`;
  stopRecording();
  listSpeakers({ quiet: chosen.hash !== "#speakers" });
}

addEventListener("hashchange", showView);
$("#key-open").addEventListener("click", async () => {
  if (await askForKey("Only a server that has keys needs one. It is forgotten when this tab closes.")) showView();
});
// A file that misses its target would otherwise replace the page, and the grammar with it.
for (const type of ["dragover", "drop"]) {
  addEventListener(type, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
}
showView();
