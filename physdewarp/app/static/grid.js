// A book's thumbnails, and its progress.

import { LOW_CONFIDENCE } from "./book.js";
import { count, make, sentence, show, trail } from "./dom.js";
import { remove } from "./home.js";

function remark(page) {
  if (page.error) return ["Failed", "failed"];
  if (page.status === "waiting") return ["Waiting", ""];
  if (page.changed) return [page.stale ? "Being redone" : "Corrected by you", ""];
  if (page.doubtful) return [`${count(page.doubtful, "doubtful place")}`, "doubt"];
  if (page.confidence < LOW_CONFIDENCE) return ["Worth a look", "doubt"];
  return [page.status === "restored" ? "Restored" : "Left as it was", ""];
}

function tile(key, page) {
  const [words, tone] = remark(page), src = `/api/books/${key}/pages/${page.number}/thumbnail?${page.result}`;
  const inside = page.pictured
    ? make("img", { loading: "lazy", alt: "", src })
    : make("span", { className: page.error ? "failed" : "hint" }, page.error ? sentence(page.error) : page.result ? "Not a scan" : "");
  return [make("div", { className: "picture" }, inside), make("p", {}, page.label), make("p", { className: `hint ${tone}` }, words)];
}

function timeLeft(seconds) {
  if (seconds === null) return "";
  return ` · about ${seconds < 55 ? count(Math.ceil(seconds / 5) * 5, "second") : count(Math.round(seconds / 60), "minute")} left`;
}

function status({ about, pages }) {
  const failed = [...pages.values()].filter((page) => page.error).length, so_far = `${about.finished} of ${about.count}`;
  if (about.error) return `Stopped at ${so_far}: ${about.error}`;
  if (about.state === "working") return `Restoring: ${so_far}${timeLeft(about.seconds)}`;
  if (about.state === "paused") return `Paused at ${so_far}`;
  return `${count(about.count - failed, "scan")} done${failed ? `, ${failed} failed` : ""}. Open one to check or correct it.`;
}

export function grid(book, signal, route) {
  trail([book.about.name]);
  const find = show("book"), list = find(".grid"), items = new Map();

  function update(pages) {
    for (const page of pages) {
      if (!items.has(page.number))
        items.set(page.number, make("li", {}, make("a", { href: `#/${book.key}/${page.number}`, title: page.label })));
      items.get(page.number).firstChild.replaceChildren(...tile(book.key, page));
    }
    // Only what is out of place moves, so that the focus stays where it is.
    let expected = list.firstChild;
    for (const item of book.numbers.map((number) => items.get(number)))
      if (item === expected) expected = item.nextSibling;
      else list.insertBefore(item, expected);
    const { state, progress } = book.about;
    find("#status").textContent = status(book);
    Object.assign(find("progress"), { value: progress, hidden: state === "done" });
    find("#cancel").hidden = state !== "working";
    find("#resume").hidden = state !== "paused";
  }

  update(book.pages.values());
  book.addEventListener("update", (event) => update(event.detail), { signal });
  find("#order").value = book.order;
  find("#order").onchange = (event) => update([], (book.order = event.target.value));
  find("#cancel").onclick = () => book.act("cancel");
  find("#resume").onclick = () => book.act("start");
  find("#again").onclick = () => confirm("Forget all results and corrections, and choose anew?") && book.act("again").then(route);
  find("#delete").onclick = async () => (await remove(book.about)) && (location.hash = "#/");
}
