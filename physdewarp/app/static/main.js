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
let tools = null; // they last as long as the book is open

/** Within a book nothing is awaited, so that no key is lost between two screens. */
async function route() {
  screen.abort();
  const { signal } = (screen = new AbortController());
  const [key, number] = location.hash.slice(2).split("/");
  if (book?.key !== key) {
    book?.close();
    tools?.abort();
    [book, tools] = [key ? new Book(key) : null, null];
    document.getElementById("actions").replaceChildren();
  }
  if (!book) return home(signal);
  if (!book.about) await book.refresh();
  if (signal.aborted || !book.about) return;
  if (book.about.state === "new") return start(book, route, signal);
  if (!tools) toolbar(book, (tools = new AbortController()).signal);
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
