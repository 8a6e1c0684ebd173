// A recording: the file that goes to the server, and the samples that are drawn and played.

const PLAYBACK_RATE = 48000;
let speakers, playing;

export class Clip {
  /** `buffer` is null for a format that the browser cannot decode, such as bare telephone samples. */
  constructor(file, buffer) {
    this.file = file;
    this.buffer = buffer;
  }

  static async of(file) {
    const decoder = new OfflineAudioContext(1, 1, PLAYBACK_RATE);
    return new Clip(file, await decoder.decodeAudioData(await file.arrayBuffer()).catch(() => null));
  }

  /** From pieces of 16-bit samples, as the microphone gives them. */
  static record(pieces, rate) {
    const size = pieces.reduce((sum, piece) => sum + piece.byteLength, 0);
    return Clip.of(new File([wavHeader(size, rate), ...pieces], "speech.wav", { type: "audio/wav" }));
  }

  play(start = 0, end = undefined) {
    if (!this.buffer) return;
    speakers ??= new AudioContext();
    playing?.stop();
    playing = new AudioBufferSourceNode(speakers, { buffer: this.buffer });
    playing.connect(speakers.destination);
    playing.start(0, start, end && end - start);
  }
}

function wavHeader(size, rate) {
  const u32 = (...values) => Uint32Array.from(values);
  const u16 = (...values) => Uint16Array.from(values);
  const format = [u32(16), u16(1, 1), u32(rate, 2 * rate), u16(2, 16)]; // PCM, mono, 16 bits
  return new Blob(["RIFF", u32(36 + size), "WAVEfmt ", ...format, "data", u32(size)]);
}
