// The few choices that are made before a book is started.

import { call, get } from "./api.js";
import { count, make, show, trail } from "./dom.js";

const LISTED = 4;

function language(code) {
  try {
    return new Intl.DisplayNames(["en"], { type: "language" }).of(code);
  } catch {
    return code;
  }
}

export async function choices(book, route) {
  const { ocr } = await get(""), { name, files, choices } = book.about;
  trail([name]);
  const find = show("choices"), form = find("form"), fields = form.elements;
  find("#title").textContent = name;
  find("#listing").textContent = `${count(files.length, "file")}: ${files.slice(0, LISTED).join(", ")}${files.length > LISTED ? ", …" : ""}`;
  fields.ocr.append(...ocr.languages.map((value) => make("option", { value }, language(value))));
  if (ocr.missing) [find("#ocr-hint").textContent, fields.ocr.disabled] = [`This ${ocr.missing}`, true];
  [fields.finish.checked, fields.whiten.checked, fields.ocr.value] = [choices.finish ?? true, !!choices.whiten, choices.ocr ?? ""];
  form.onsubmit = async (event) => {
    event.preventDefault();
    await book.act("start", { finish: fields.finish.checked, whiten: fields.whiten.checked, ocr: fields.ocr.value });
    route();
  };
  find("#discard").onclick = () => call("DELETE", `/${book.key}`).then(() => (location.hash = "#/"));
  find("#start").focus();
}
