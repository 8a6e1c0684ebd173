// Recording from the microphone, with a button that shows the level and stops it.

import { Clip } from "./clip.js";

const MAX_SECONDS = 600;
const MAX_RATE = 96000;
const REFUSALS = {
  NotAllowedError: "the browser may not use the microphone; allow it for this page",
  NotFoundError: "there is no microphone",
};
let current;

export const stopRecording = () => current?.stop();

/** Makes `button` start `action`, which records with it, and stop that recording when it is pressed again. */
export function recordButton(button, action) {
  button.addEventListener("click", () => (current?.button === button ? stopRecording() : action(button)));
  return button;
}

/**
 * Records until `stopRecording`, and resolves to the clip. `onStart` is given the sample rate, and `onPiece`
 * each piece of samples with its level in decibels.
 */
export async function record(button, { onStart, onPiece } = {}) {
  stopRecording();
  const recording = (current = { button });
  const stopped = new Promise((resolve) => (recording.stop = resolve));
  const microphone = await open().catch((error) => {
    if (current === recording) current = undefined;
    throw new Error(REFUSALS[error.name] ?? error.message);
  });
  const [label, pieces] = [button.textContent, []];
  show(button, "Stop", true);
  onStart?.(microphone.rate);
  microphone.port.onmessage = ({ data: piece }) => {
    const level = decibels(piece);
    button.style.setProperty("--level", Math.max(0, 1 + level / 50));
    if (pieces.push(piece) * piece.length >= MAX_SECONDS * microphone.rate) recording.stop();
    onPiece?.(piece, level, piece.length / microphone.rate);
  };
  await stopped;
  microphone.close();
  if (current === recording) current = undefined;
  show(button, label, false);
  return Clip.record(pieces, microphone.rate);
}

/** An `onPiece` that ends the recording once speech has been followed by `seconds` of quiet. */
export function untilPause(seconds) {
  let [loudest, quietest, quiet, loud] = [-Infinity, Infinity, 0, 0];
  return (_, level, duration) => {
    [loudest, quietest] = [Math.max(loudest, level), Math.min(quietest, level)];
    const speaking = level > Math.max(quietest + 12, loudest - 25, -50);
    [quiet, loud] = speaking ? [0, loud + duration] : [quiet + duration, loud];
    if (loud >= 0.15 && quiet >= seconds) stopRecording();
  };
}

async function open() {
  if (!navigator.mediaDevices) throw new Error("browsers lend the microphone only to pages on localhost or HTTPS");
  // The browser's own cleaning eats weak sounds, and takes a held vowel for noise.
  const audio = { channelCount: 1, echoCancellation: false, noiseSuppression: false };
  const stream = await navigator.mediaDevices.getUserMedia({ audio });
  let context = new AudioContext();
  if (context.sampleRate > MAX_RATE) {
    context.close();
    context = new AudioContext({ sampleRate: MAX_RATE });
  }
  await context.audioWorklet.addModule(new URL("capture.js", import.meta.url));
  const { port } = context
    .createMediaStreamSource(stream)
    .connect(new AudioWorkletNode(context, "capture", { numberOfOutputs: 0 }));
  const close = () => {
    port.close();
    for (const track of stream.getTracks()) track.stop();
    context.close();
  };
  return { port, close, rate: context.sampleRate };
}

function show(button, label, pressed) {
  button.textContent = label;
  button.setAttribute("aria-pressed", pressed);
  button.style.removeProperty("--level");
}

function decibels(piece) {
  const power = piece.reduce((sum, sample) => sum + sample * sample, 1) / piece.length;
  return 10 * Math.log10(power / 32768 ** 2);
}
