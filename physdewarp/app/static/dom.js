// Small helpers. Text always goes in as text, never as markup.

export function make(name, properties = {}, ...children) {
  const node = Object.assign(document.createElement(name), properties);
  node.append(...children);
  return node;
}

/** Fill `parent` from a template, and give a function that finds things in it. */
export function show(template, parent = document.getElementById("main")) {
  parent.replaceChildren(document.getElementById(template).content.cloneNode(true));
  return (selector) => parent.querySelector(selector);
}

export const sentence = (text) => text[0].toUpperCase() + text.slice(1) + (/[.…]$/.test(text) ? "" : ".");
export const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;
export const picture = (base64) => `data:image/jpeg;base64,${base64}`;

let hiding;
export function toast(text) {
  const box = Object.assign(document.getElementById("toast"), { textContent: text, hidden: false });
  clearTimeout(hiding);
  hiding = setTimeout(() => (box.hidden = true), 4000 + 40 * text.length);
}

export function trail(...steps) {
  const nodes = steps.map(([text, href]) => make(href ? "a" : "span", href ? { href } : {}, text));
  document.getElementById("trail").replaceChildren(...nodes);
  document.title = [...steps.map(([text]) => text).reverse(), "physdewarp"].join(" · ");
}
