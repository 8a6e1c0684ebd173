// Who spoke when: the turns under the waveform, in a colour a voice, and as a table.

import { json } from "./api.js";
import { Clip } from "./clip.js";
import { $, badge, button, failure, fill, h, turnTaker } from "./dom.js";
import { acceptDrops, chooseFile } from "./files.js";
import { record, recordButton } from "./microphone.js";
import { timeline, toneClass } from "./timeline.js";

const status = $("#turns-status");
const takeTurn = turnTaker();

async function diarize(getClip) {
  const isLatest = takeTurn();
  try {
    const clip = await getClip();
    fill(status, h("progress", { "aria-label": "Telling the voices apart" }));
    const { turns } = await json("v1/diarize", { fields: { audio: clip.file } });
    if (isLatest()) show(clip, turns);
  } catch (error) {
    if (isLatest()) fill(status, failure(error));
  }
}

function show(clip, turns) {
  const stretches = turns.map((turn) => ({
    ...turn,
    text: turn.speaker ?? `Voice ${turn.voice}`,
    tone: turn.voice - 1,
  }));
  const row = ({ text, start, end, tone }) => {
    const times = [start, end].map((time) => h("td", { class: "number" }, `${time.toFixed(1)} s`));
    const play = clip.buffer && button("Play", () => clip.play(start, end));
    return h("tr", {}, h("td", {}, badge(text, toneClass(tone))), times, h("td", { class: "number" }, play));
  };
  const headings = h(
    "tr",
    {},
    h("th", {}, "Who"),
    ["From", "To", ""].map((title) => h("th", { class: "number" }, title)),
  );
  fill(status, !turns.length && h("p", { class: "empty" }, "No speech was heard."));
  fill(
    $("#turn-list"),
    timeline(clip, [{ label: "Turns", stretches }]),
    turns.length > 0 && h("table", {}, h("thead", {}, headings), h("tbody", {}, stretches.map(row))),
  );
}

const diarizeFile = (file) => diarize(() => Clip.of(file));

recordButton($("#turns-record"), (pressed) => diarize(() => record(pressed)));
$("#turns-open").addEventListener("click", () => chooseFile(diarizeFile));
acceptDrops($("#conversation"), diarizeFile);
