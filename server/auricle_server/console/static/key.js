// The API key. It is kept for as long as the tab is open.

import { $ } from "./dom.js";

const STORED_AS = "auricle-api-key";
const dialog = $("#key-dialog");
const field = dialog.querySelector("input");

export const apiKey = () => sessionStorage.getItem(STORED_AS) ?? "";

/** Resolves to whether a key was given. Requests that fail together wait on the one dialog. */
export function askForKey(reason) {
  if (!dialog.open) {
    $("#key-reason").textContent = reason;
    field.value = apiKey();
    dialog.returnValue = "";
    dialog.showModal();
    field.select();
  }
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "use"), { once: true });
  });
}

dialog.addEventListener("close", () => {
  if (dialog.returnValue === "use") sessionStorage.setItem(STORED_AS, field.value.trim());
});
