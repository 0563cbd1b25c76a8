// The address decides what shows: #/ the books, #/KEY one book, #/KEY/N one of its scans.

import { Book } from "./book.js";
import { start } from "./choices.js";
import { sentence, toast } from "./dom.js";
import { editor } from "./editor.js";
import { grid } from "./grid.js";
import { home } from "./home.js";
import { toolbar } from "./toolbar.js";

let book = null;
let screen = new AbortController();

async function route() {
  screen.abort();
  const { signal } = (screen = new AbortController());
  const [key, number] = location.hash.slice(2).split("/");
  if (book?.key !== key) {
    book?.close();
    book = key ? new Book(key) : null;
  }
  if (!book?.about) document.getElementById("actions").replaceChildren();
  if (!book) return home(signal);
  await book.refresh();
  if (signal.aborted || !book.about) return;
  if (book.about.state === "new") return start(book, route);
  toolbar(book, signal);
  return book.pages.has(+number) ? editor(book, +number, signal) : grid(book, signal);
}

addEventListener("unhandledrejection", (event) => {
  event.preventDefault();
  toast(sentence(event.reason.message));
});
for (const name of ["dragover", "drop"]) addEventListener(name, (event) => event.preventDefault());
addEventListener("hashchange", route);
history.replaceState(null, "", `/${location.hash}`); // the cookie has taken over from the token
route();
