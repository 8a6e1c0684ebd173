// Tabs whose panels are made only when they are opened.

import { arrowKeys, failure, fill, h, turnTaker } from "./dom.js";

/** `panels` maps each title to a function, perhaps async, that makes its content. */
export function tabs(label, panels) {
  const panel = h("div", { role: "tabpanel", class: "stack" });
  const takeTurn = turnTaker();
  const open = async (tab) => {
    const isLatest = takeTurn();
    for (const each of buttons) each.setAttribute("aria-selected", each === tab);
    panel.setAttribute("aria-label", tab.textContent);
    const content = await Promise.resolve(panels[tab.textContent]()).catch(failure);
    if (isLatest()) fill(panel, content);
  };
  const buttons = Object.keys(panels).map((title) =>
    h("button", { role: "tab", click: (event) => open(event.target) }, title),
  );
  open(buttons[0]);
  return [h("div", { role: "tablist", "aria-label": label }, arrowKeys(buttons, open)), panel];
}
