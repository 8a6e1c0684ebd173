// A text editor with line numbers, colours, and a mark on the line at fault.

import { fill, h } from "./dom.js";
import { colouredLines } from "./highlight.js";

// Past this, colouring at every key would lag, so the textarea shows itself.
const MAX_COLOURED = 40_000;

export class Editor {
  #root;
  #mirror;
  #field;

  constructor(root, onInput) {
    this.#root = root;
    this.#mirror = root.querySelector(".mirror");
    this.#field = root.querySelector("textarea");
    this.#field.addEventListener("input", () => {
      this.#draw();
      onInput();
    });
  }

  get text() {
    return this.#field.value;
  }

  set text(text) {
    this.#field.value = text;
    this.#draw();
    this.#root.scrollTop = 0;
  }

  /** Marks a line, counted from 1, or none. */
  mark(line) {
    this.#mirror.querySelector(".faulty")?.classList.remove("faulty");
    this.#mirror.children[line - 1]?.classList.add("faulty");
  }

  goTo(line) {
    const before = this.text.split("\n", line - 1).reduce((length, each) => length + each.length + 1, 0);
    this.#field.setSelectionRange(before, before);
    this.#field.focus({ preventScroll: true });
    this.#mirror.children[line - 1]?.scrollIntoView({ block: "nearest" });
  }

  #draw() {
    const plain = this.#root.classList.toggle("plain", this.text.length > MAX_COLOURED);
    fill(this.#mirror, !plain && colouredLines(this.text).map((nodes) => h("div", {}, nodes)));
    this.#field.scrollTop = plain ? this.#field.scrollTop : 0;
  }
}
