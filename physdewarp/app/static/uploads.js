// Files from the user's computer, as pairs of a name and a file.

import { LARGEST_UPLOAD, call } from "./api.js";
import { count, tell } from "./dom.js";

const naturally = new Intl.Collator("en", { numeric: true }).compare;

/** A folder's hidden files are left out. The server tells its pages from its other files, by their content. */
const wanted = (files) => files.filter(([name]) => !name.includes("/.")).sort(([a], [b]) => naturally(a, b));

async function walk(entry) {
  if (entry.isFile) return [[entry.fullPath.slice(1), await new Promise((...ends) => entry.file(...ends))]];
  const reader = entry.createReader(), found = [];
  for (let some; (some = await new Promise((...ends) => reader.readEntries(...ends))).length; )
    for (const child of some) found.push(...(await walk(child)));
  return found;
}

export async function dropped({ items }) {
  const found = [...items].filter((item) => item.kind === "file").map((item) => [item.webkitGetAsEntry(), item.getAsFile()]);
  return wanted((await Promise.all(found.map(([entry, file]) => (entry ? walk(entry) : [[file.name, file]])))).flat());
}

export function picked(input) {
  const files = wanted([...input.files].map((file) => [file.webkitRelativePath || file.name, file]));
  input.value = "";
  return files;
}

/** Ask for files. It never resolves if the user picks none. */
export function pick() {
  const input = document.getElementById("more-files");
  input.click();
  return new Promise((resolve) => (input.onchange = () => resolve(picked(input))));
}

/** The server's answer for each file that is now in the book. Those that failed are named. */
export async function upload(key, files, say) {
  const answers = [], problems = [];
  for (const [index, [name, file]] of files.entries()) {
    say(`Copying ${index + 1} of ${files.length}: ${name}`);
    try {
      if (file.size > LARGEST_UPLOAD) throw new Error(`is over the limit of 4 GB`);
      answers.push(await call("PUT", `/${key}/files?name=${encodeURIComponent(name)}`, file));
    } catch (error) {
      problems.push(error.message.startsWith(name) ? error.message : `${name}: ${error.message}`);
    }
  }
  if (problems.length) await tell(`${count(problems.length, "file")} could not be added`, problems);
  return answers.filter((answer) => !answer.stray);
}
