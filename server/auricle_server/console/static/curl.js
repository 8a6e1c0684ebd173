// The curl command that makes the same request.

import { address } from "./api.js";
import { apiKey } from "./key.js";

const quoted = (word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`);

/** The key itself stays out of it, since commands get pasted where others can read them. */
export function curl(path, fields) {
  const lines = [`curl ${quoted(address(path).href)}`, "-H 'Accept: application/json'"];
  if (apiKey()) lines.push('-H "Authorization: Bearer $AURICLE_API_KEY"');
  for (const [name, values] of Object.entries(fields)) lines.push(...[values].flat().map((each) => field(name, each)));
  return lines.join(" \\\n  ");
}

// In -F, curl gives a meaning to "@" and "<" at the start of a value, and to ";" and "," within it.
function field(name, value) {
  if (value instanceof File) {
    const file = /[;,"\\]/.test(value.name) ? `"${value.name.replace(/["\\]/g, "\\$&")}"` : value.name;
    return `-F ${quoted(`${name}=@${file}`)}`;
  }
  return `${/^[@<"(\s]|;/.test(value) ? "--form-string" : "-F"} ${quoted(`${name}=${value}`)}`;
}
