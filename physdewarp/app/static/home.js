// The first screen: bring in a book, or go back to one.

import { call, get, post } from "./api.js";
import { count, dialog, make, show, toast, trail } from "./dom.js";
import { dropped, picked, upload } from "./uploads.js";

const STATES = { new: "not started", working: "being restored", paused: "paused", done: "restored" };

async function newBook(files, say) {
  if (!files.length) return toast("There are no images or PDFs in that.");
  const [first] = files[0][0].split("/");
  const alike = files.every(([name]) => name.split("/")[0] === first);
  const { key } = await post("", { name: alike ? first : `${first} and ${files.length - 1} more` });
  if ((await upload(key, files, say)).length) location.hash = `#/${key}`;
  else await call("DELETE", `/${key}`).then(() => toast("No image or PDF was added."));
}

export async function remove({ key, name }) {
  const warning = make("p", {}, "Its corrections are lost for good. Your own files are not touched.");
  return (await dialog(`Delete the work on “${name}”?`, [warning], { yes: "Delete" }).answer) && call("DELETE", `/${key}`);
}

function row(book) {
  const erase = make("button", { onclick: async () => (await remove(book)) && item.remove() }, "Delete");
  erase.setAttribute("aria-label", `Delete ${book.name}`);
  const about = [book.count && count(book.count, "scan"), STATES[book.state]].filter(Boolean).join(", ");
  const item = make("li", {}, make("a", { href: `#/${book.key}` }, book.name), make("span", { className: "hint" }, about), erase);
  return item;
}

export async function home(signal) {
  const shelf = await get("");
  if (signal.aborted) return;
  if (shelf.open) return void (location.hash = `#/${shelf.open}`);
  trail();
  const find = show("home"), invitation = find("#invitation"), words = invitation.textContent, drop = find(".drop");
  const bring = (files) => newBook(files, (text) => (invitation.textContent = text)).finally(() => (invitation.textContent = words));
  for (const kind of ["files", "folder"]) {
    const input = find(`#${kind}`);
    find(`#pick-${kind}`).onclick = () => input.click();
    input.onchange = () => bring(picked(input));
  }
  find("#sample").onclick = async () => (location.hash = `#/${(await post("", { sample: true })).key}`);
  addEventListener("dragover", () => drop.classList.add("over"), { signal });
  addEventListener("dragleave", () => drop.classList.remove("over"), { signal });
  addEventListener("drop", async ({ dataTransfer }) => {
    drop.classList.remove("over");
    bring(await dropped(dataTransfer));
  }, { signal });
  find("#shelf").hidden = !shelf.books.length;
  find("#shelf ul").append(...shelf.books.map(row));
  find("#where").textContent = `Kept in ${shelf.folder} until you delete them.`;
}
