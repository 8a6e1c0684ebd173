// One recognition of the microphone over /v1/stream.

import { Problem, address } from "./api.js";
import { apiKey } from "./key.js";
import { record, stopRecording } from "./microphone.js";

const NO_INPUT_MS = 8000;

/** Listens until the server has a result, or `button` is pressed again. `onMessage` sees all that it sends. */
export async function listen(button, grammar, options, onMessage) {
  const socket = await connect();
  const send = (message) => socket.send(JSON.stringify(message));
  const ending = new Promise((resolve) => {
    socket.onmessage = ({ data }) => {
      const message = JSON.parse(data);
      onMessage(message);
      if (message.type === "result" || message.type === "error") resolve(message);
    };
    socket.onclose = () => resolve({ problem: { detail: "the server closed the connection" } });
  });
  try {
    const start = { type: "start", grammar: grammar ? [grammar] : [], no_input_timeout: NO_INPUT_MS, ...options };
    let recording = true;
    ending.then(() => recording && stopRecording());
    const clip = await record(button, {
      onStart: (rate) => send({ ...start, sample_rate: rate }),
      onPiece: (piece) => socket.send(piece),
    }).finally(() => (recording = false));
    send({ type: "stop" });
    const { type, problem, nlsml, ...result } = await ending;
    if (problem) throw new Problem(problem);
    return { clip, result, nlsml };
  } finally {
    socket.close();
  }
}

function connect() {
  const url = address("v1/stream");
  url.protocol = url.protocol.replace("http", "ws");
  // A browser cannot put a header on a WebSocket.
  if (apiKey()) url.searchParams.set("api_key", apiKey());
  return new Promise((resolve, reject) => {
    const socket = new WebSocket(url);
    socket.onopen = () => resolve(socket);
    socket.onerror = () => reject(new Error("the live connection was refused; a proxy must pass WebSockets on"));
  });
}
