// What is chosen for the whole book: before it starts, and at any time after.

import { call, get } from "./api.js";
import { count, dialog, make, sentence, show, trail } from "./dom.js";
import { dropped, upload } from "./uploads.js";

const LISTED = 4;
const FIRST = { finish: true, colour: "keep", size: "faithful" };

function language(code) {
  try {
    return new Intl.DisplayNames(["en"], { type: "language" }).of(code);
  } catch {
    return code;
  }
}

/** Fill `parent` with the fields, and give a function that reads them. */
async function fields(parent, choices) {
  const { ocr } = await get(""), find = show("choices", parent), all = [...parent.querySelectorAll("[name]")];
  const languages = new Set([...ocr.languages, choices.ocr].filter(Boolean));
  find("[name=ocr]").append(...[...languages].map((value) => make("option", { value }, language(value))));
  if (ocr.missing) [find("#ocr-hint").textContent, find("[name=ocr]").disabled] = [`This ${ocr.missing}`, true];
  for (const field of all) field[field.type === "checkbox" ? "checked" : "value"] = { ...FIRST, ...choices }[field.name] ?? "";
  const follow = () => (find("[name=right_to_left]").disabled = !find("[name=finish]").checked);
  parent.addEventListener("change", follow);
  follow();
  const value = ({ type, checked, value }) => (type === "checkbox" ? checked : value === "" ? null : type === "number" ? +value : value.trim());
  return () => Object.fromEntries(all.map((field) => [field.name, value(field)]));
}

export async function start(book, route, signal) {
  const { name, choices } = book.about, box = make("div"), read = await fields(box, choices);
  trail([name]);
  const find = show("start");
  find("#fields").append(box);
  find("#title").textContent = name;
  const list = ({ files }) => `${count(files.length, "file")}: ${files.slice(0, LISTED).join(", ")}${files.length > LISTED ? ", …" : ""}`;
  const listing = Object.assign(find("#listing"), { textContent: list(book.about) });
  addEventListener("drop", ({ dataTransfer }) => {
    const files = dropped(dataTransfer);
    book.inTurn(async () => {
      await upload(book.key, await files, (text) => (listing.textContent = text));
      await book.refresh();
      listing.textContent = list(book.about);
    });
  }, { signal });
  find("form").onsubmit = (event) => {
    event.preventDefault();
    book.inTurn(() => book.act("start", read())).then(route);
  };
  find("#discard").onclick = () => call("DELETE", `/${book.key}`).then(() => (location.hash = "#/"));
  find("#start-book").focus();
}

export function size({ bytes, finished }) {
  if (bytes === null) return finished ? "Working out the size…" : "";
  return `About ${bytes < 1e6 ? `${Math.max(1, Math.round(bytes / 1e3))} kB` : `${(bytes / 1e6).toFixed(bytes < 1e8 ? 1 : 0)} MB`}`;
}

/** Each choice takes effect at once. The dialog stays open for as long as one is impossible. */
export async function choose(book) {
  const box = make("div"), read = await fields(box, book.about.choices), closing = new AbortController();
  const note = make("p", { className: "hint", role: "status" }), fault = make("p", { className: "failed", role: "alert" });
  const say = () => (note.textContent = `Your corrections are kept. ${size(book.about)}${book.about.bytes ? " as a PDF." : ""}`);
  // One at a time, so that an impossible choice does not take the others with it.
  const send = () => book.inTurn(async () => {
    const faults = [], changed = Object.entries(read()).filter(([name, value]) => value !== (book.about.choices[name] ?? null));
    for (const [name, value] of changed) await book.act("choose", { [name]: value }).catch((error) => faults.push(sentence(error.message)));
    fault.textContent = faults.join(" ");
    return !faults.length;
  });
  const open = dialog("Choices for the whole book", [box, fault, note], { yes: "Done", no: "" });
  box.onchange = send;
  open.firstChild.onsubmit = (event) => void (event.preventDefault(), send().then((good) => good && open.close()));
  book.addEventListener("update", say, closing);
  say();
  await open.answer;
  closing.abort();
}
