// Rough colouring that suits SRGS, JSGF, dictionaries, NLSML and JSON alike.

import { h } from "./dom.js";

const KINDS = {
  comment: /<!--[^]*?-->|(?<!:)\/\/.*|^#.*/,
  string: /"[^"\n]*"/,
  element: /<[?\w:./-]+>?|(?<!-)[/?]?>/,
  rule: /\$[\p{L}\w]+/u,
};
const groups = Object.entries(KINDS).map(([kind, pattern]) => `(?<${kind}>${pattern.source})`);
const TOKEN = new RegExp([...groups, "[\\p{L}\\w ]+|[^]"].join("|"), "gmu");

/** For each line of the text, its nodes. */
export function colouredLines(text) {
  const lines = [[]];
  for (const match of text.matchAll(TOKEN)) {
    const kind = Object.keys(KINDS).find((name) => match.groups[name]);
    match[0].split("\n").forEach((part, index) => {
      if (index) lines.push([]);
      lines.at(-1).push(kind ? h("span", { class: `token-${kind}` }, part) : part);
    });
  }
  return lines;
}

export const coloured = (text) => colouredLines(text).map((line, index) => [index > 0 && "\n", line]);
