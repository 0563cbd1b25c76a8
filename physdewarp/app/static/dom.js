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
  const box = Object.assign(document.getElementById("toast"), { textContent: text });
  box.togglePopover(false); // shown anew, it lies over any dialog
  box.togglePopover(true);
  clearTimeout(hiding);
  hiding = setTimeout(() => box.togglePopover(false), 3000 + 40 * text.length);
}

/** An open dialog. Its `answer` is true once the `yes` button is pressed, and false if it is closed otherwise. */
export function dialog(title, content, { yes, no = "Cancel" }) {
  const box = make("dialog", { className: "card", ariaLabel: title });
  const refuse = make("button", { type: "button", className: "no", onclick: () => box.close() }, no);
  const buttons = [no && refuse, yes && make("button", { className: "primary", value: "yes" }, yes)].filter(Boolean);
  box.append(make("form", { method: "dialog" }, make("h2", {}, title), ...content, make("p", { className: "row" }, ...buttons)));
  box.answer = new Promise((resolve) => (box.onclose = () => resolve(box.returnValue === "yes", box.remove())));
  document.body.appendChild(box).showModal();
  return box;
}

/** What must not be missed, as a toast can be. Resolves once it is closed. */
export const tell = (title, lines) => dialog(title, lines.map((line) => make("p", { role: "alert" }, line)), { yes: "OK", no: "" }).answer;

/** Show another screen at once. The browser's own event would come after the next key. */
export function navigate(path) {
  history.pushState(null, "", `#/${path}`);
  dispatchEvent(new HashChangeEvent("hashchange"));
}

/** Whether a key belongs to a dialog or to a field that is being typed in. */
export const isTyping = ({ target }) => !!target.closest?.("dialog, [type=number], [list]");

export function timeLeft(seconds) {
  if (seconds === null) return "";
  return `, about ${seconds < 55 ? count(Math.ceil(seconds / 5) * 5, "second") : count(Math.round(seconds / 60), "minute")} left`;
}

export function trail(...steps) {
  const nodes = steps.map(([text, href]) => make(href ? "a" : "span", href ? { href } : {}, text));
  document.getElementById("trail").replaceChildren(...nodes);
  document.title = [...steps.map(([text]) => text).reverse(), "physdewarp"].join(" · ");
}
