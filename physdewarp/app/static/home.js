// The first screen: bring in a book, or go back to one.

import { LARGEST_UPLOAD, call, get, post } from "./api.js";
import { count, make, show, toast, trail } from "./dom.js";

const SCAN = /\.(pdf|png|jpe?g|jpe|tiff?|jp2|j2k|webp|bmp|p[bgpn]m|gif|hei[cf]|avif|jxl)$/i;
const STATES = { new: "not started", working: "being restored", paused: "paused", done: "restored" };

/** A folder's stray and hidden files are left out. A file that was picked itself is always tried. */
const wanted = (name) => !name.includes("/") || (SCAN.test(name) && !name.includes("/."));

async function walk(entry) {
  if (entry.isFile) return [[entry.fullPath.slice(1), await new Promise((...ends) => entry.file(...ends))]];
  const reader = entry.createReader(), found = [];
  for (let some; (some = await new Promise((...ends) => reader.readEntries(...ends))).length; )
    for (const child of some) found.push(...(await walk(child)));
  return found;
}

async function upload(all, say) {
  const files = all.filter(([name]) => wanted(name)), problems = [];
  if (!files.length) return toast("There are no images or PDFs in that.");
  const [first] = files[0][0].split("/");
  const alike = files.every(([name]) => name.split("/")[0] === first);
  const { key } = await post("", { name: alike ? first : `${first} and ${files.length - 1} more` });
  for (const [index, [name, file]] of files.entries()) {
    say(`Copying ${index + 1} of ${files.length}: ${name}`);
    if (file.size > LARGEST_UPLOAD) problems.push(`${name}: is over the limit of 4 GB`);
    else await call("PUT", `/${key}/files?name=${encodeURIComponent(name)}`, file).catch((error) => problems.push(error.message));
  }
  if (problems.length) toast(problems.slice(0, 5).join("\n"));
  if (problems.length < files.length) location.hash = `#/${key}`;
  else await call("DELETE", `/${key}`);
}

export async function remove({ key, name }) {
  if (!confirm(`Delete the work on “${name}”? Your own files are not touched.`)) return false;
  return call("DELETE", `/${key}`);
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
  const bring = (files) => upload(files, (text) => (invitation.textContent = text)).finally(() => (invitation.textContent = words));
  for (const kind of ["files", "folder"]) {
    const input = find(`#${kind}`);
    find(`#pick-${kind}`).onclick = () => input.click();
    input.onchange = () => bring([...input.files].map((file) => [file.webkitRelativePath || file.name, file]));
  }
  find("#sample").onclick = async () => (location.hash = `#/${(await post("", { sample: true })).key}`);
  addEventListener("dragover", () => drop.classList.add("over"), { signal });
  addEventListener("dragleave", () => drop.classList.remove("over"), { signal });
  addEventListener("drop", async ({ dataTransfer }) => {
    drop.classList.remove("over");
    const items = [...dataTransfer.items].filter((item) => item.kind === "file");
    const found = items.map((item) => [item.webkitGetAsEntry(), item.getAsFile()]);
    bring((await Promise.all(found.map(([entry, file]) => (entry ? walk(entry) : [[file.name, file]])))).flat());
  }, { signal });
  find("#shelf").hidden = !shelf.books.length;
  find("#shelf ul").append(...shelf.books.map(row));
  find("#where").textContent = `Kept in ${shelf.folder} until you delete them.`;
}
