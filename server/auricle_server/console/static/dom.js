// Building the page. Text goes in as text nodes only, so nothing that a user wrote can become markup.

export const $ = (selector) => document.querySelector(selector);

/** An element. A function in `attributes` is a listener, and `style` is an object of CSS properties. */
export function h(tag, { style = {}, ...attributes } = {}, ...children) {
  const inSvg = tag === "svg" || tag === "path";
  const element = inSvg ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== undefined) element.setAttribute(name, value);
  }
  for (const [name, value] of Object.entries(style)) element.style.setProperty(name, value);
  return fill(element, ...children);
}

/** Replaces an element's children. Lists are flattened, and what is false or missing is left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(Boolean));
  return element;
}

export const button = (label, click, attributes = {}) =>
  h("button", { type: "button", class: "small", click, ...attributes }, label);

export const badge = (text, tone = "") => h("span", { class: `badge ${tone}` }, text);

export const notice = (tone, ...children) => h("p", { class: `notice ${tone}` }, children);

export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1) + (/[.?…]$/.test(text) ? "" : ".");

export const failure = (error) => notice("error", sentence(error.message));

/** Each call starts a turn, and gives a function that tells whether it is still the latest. */
export function turnTaker() {
  let latest = 0;
  return () => {
    const mine = ++latest;
    return () => mine === latest;
  };
}

/** Makes buttons one stop for the Tab key, with the arrow keys moving among them. */
export function arrowKeys(buttons, onMove = () => {}) {
  buttons.forEach((each, index) => {
    each.tabIndex = index ? -1 : 0;
    each.addEventListener("focus", () => buttons.forEach((other) => (other.tabIndex = other === each ? 0 : -1)));
    each.addEventListener("keydown", (event) => {
      const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (!step) return;
      event.preventDefault();
      const next = buttons.at((index + step) % buttons.length);
      next.focus();
      onMove(next);
    });
  });
  return buttons;
}
