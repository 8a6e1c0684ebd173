// The grammar pane: examples, files, and a check of the text whenever typing pauses.

import { json, request } from "./api.js";
import { $, button, failure, fill, h, notice, sentence, turnTaker } from "./dom.js";
import { Editor } from "./editor.js";
import { acceptDrops, chooseFile, readText } from "./files.js";

const PAUSE_MS = 400;
const OWN = { title: "Your own", grammar: "", sentence: "" };

export class GrammarPane {
  example = OWN;
  #name = "grammar";
  #editor = new Editor($("#editor"), () => this.checkSoon());
  #loading = turnTaker();
  #checking = turnTaker();
  #timer;
  #options;
  #onExample;

  /** `options` gives the method, language and speaker to check for. */
  constructor(options, onExample) {
    this.#options = options;
    this.#onExample = onExample;
    const open = (file) => this.#load(OWN, file.name, () => readText(file));
    $("#grammar-open").addEventListener("click", () => chooseFile(open));
    acceptDrops($(".grammar"), open);
    this.#offerExamples().catch((error) => this.showError(error));
  }

  /** As the WebSocket takes it; null if there is none, which `spotting` allows. */
  get source() {
    return this.#editor.text.trim() ? { content: this.#editor.text, name: this.#name } : null;
  }

  /** As a form takes it: a URI as text, and a document as a file. */
  get field() {
    const text = this.#editor.text.trim();
    return /^(builtin|stored|https?):\S+$/.test(text) ? text : text ? new File([this.#editor.text], this.#name) : [];
  }

  checkSoon() {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.check().catch(() => {}), PAUSE_MS);
  }

  /** Resolves to the grammar's modes, or rejects with its fault. Either way, the pane shows what it found. */
  async check({ quiet = true } = {}) {
    const isLatest = this.#checking();
    const { method, language, speaker } = this.#options();
    const given = Object.entries({ method, language, speaker }).filter(([, value]) => value);
    const fields = { grammar: this.field, ...Object.fromEntries(given) };
    try {
      const { warnings, modes } = await json("v1/console/check", { fields, quiet });
      if (isLatest()) this.#show(warnings.map((warning) => notice("warn", sentence(warning))));
      return modes;
    } catch (error) {
      if (isLatest()) this.showError(error);
      throw error;
    }
  }

  showError(error) {
    const { line, source, cause, cure, status } = error.details ?? {};
    if (status === 401) return this.#show([notice("warn", "This server needs an API key.")]);
    if (!line || source !== this.#name) return this.#show([failure(error)]);
    const link = button(`Line ${line}`, () => this.#editor.goTo(line));
    this.#show([notice("error", link, sentence([cause, cure].filter(Boolean).join("; ")))], line);
  }

  #show(notices, line) {
    this.#editor.mark(line);
    fill($("#grammar-status"), notices.length ? notices : notice("good", "Ready to recognize."));
  }

  async #offerExamples() {
    const examples = [...(await json("console/examples")), OWN];
    const select = fill(
      $("#example"),
      examples.map(({ title }) => h("option", {}, title)),
    );
    const choose = () => {
      const example = examples[select.selectedIndex];
      const isFile = /^[\w.-]+$/.test(example.grammar);
      const read = async () => (isFile ? (await request(`console/${example.grammar}`)).text() : example.grammar);
      return this.#load(example, isFile ? example.grammar : "grammar", read);
    };
    select.addEventListener("change", choose);
    await choose();
  }

  async #load(example, name, read) {
    const isLatest = this.#loading();
    try {
      const text = await read();
      if (!isLatest()) return;
      [this.example, this.#name, this.#editor.text] = [example, name, text];
      $("#example").value = example.title;
      this.#onExample(example);
      this.checkSoon();
    } catch (error) {
      this.showError(error);
    }
  }
}
