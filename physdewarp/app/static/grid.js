// A book's scans: those to check, selecting and ordering them, and the progress of the work.

import * as arranging from "./arranging.js";
import { Cards } from "./cards.js";
import { count, isTyping, navigate, show, timeLeft, trail } from "./dom.js";
import { remove } from "./home.js";
import { dropped, pick } from "./uploads.js";

const LISTS = { asks: "To check", scans: "All scans", gone: "Removed" };
const CARD_KEYS = ["ArrowLeft", "ArrowRight", "ArrowUp", "ArrowDown", "Home", "End", " ", "Delete"];
const EMPTY = { asks: "Nothing is left to check. The book is ready to download.", scans: "The book has no scans.", gone: "No scan was removed." };

function status(book) {
  const { error, state, finished, count: total, progress, seconds } = book.about, soFar = `${finished} of ${total}`;
  const failed = book.scans.filter((number) => book.pages.get(number).error).length;
  if (error) return `Stopped at ${soFar}: ${error}`;
  if (state === "working") return `Working: ${Math.floor(100 * progress)}%${timeLeft(seconds)}`;
  if (state === "paused") return `Paused at ${soFar}`;
  if (book.stale) return `Redoing ${count(book.stale, "scan")}${timeLeft(seconds)}`;
  return `${count(total - failed, "scan")} done${failed ? `, ${failed} failed` : ""}`;
}

function emptiness(book) {
  if (book.filter !== "asks") return EMPTY[book.filter];
  if (book.busy) return "Nothing to check so far.";
  return book.printable ? EMPTY.asks : "No scan gave a page, so there is nothing to download.";
}

class Grid {
  constructor(book, signal) {
    this.book = book;
    this.find = show("book");
    this.cards = new Cards(book, this.find(".grid"), signal);
  }

  get selection() {
    return this.cards.numbers.filter((number) => this.book.selected.has(number));
  }

  update() {
    const { book, find } = this, { filter } = book, { state, steps } = book.about, asking = !find("#check").hidden;
    this.cards.draw(book[filter]);
    for (const [name, words] of Object.entries(LISTS)) {
      const input = Object.assign(find(`[value=${name}]`), { checked: name === filter });
      input.nextSibling.textContent = `${words} (${book[name].length})`;
      input.parentNode.hidden = name === "gone" && !book.gone.length && filter !== name;
    }
    Object.assign(find("#empty"), { hidden: book[filter].length > 0, textContent: emptiness(book) });
    find("#status").textContent = status(book);
    [find("#cancel").hidden, find("#resume").hidden, find("#check").hidden] = [state !== "working", state !== "paused", !book.asks.length];
    if (!asking && book.asks.length && document.activeElement === document.body) find("#check").focus();
    const chosen = this.selection.length, gone = filter === "gone";
    find("#selected").textContent = chosen ? `${chosen} selected` : "";
    find("#with-selection").disabled = !chosen;
    find("#interleave").disabled = book.scans.length < 3;
    Object.assign(find("#repeat"), { hidden: !steps.repeat || gone, textContent: `Repeat ${steps.repeat}` });
    for (const name of ["move", "reverse", "replace"]) find(`#${name}`).hidden = gone;
    find("#remove").textContent = gone ? "Put back" : "Remove";
  }

  select(numbers, on = true) {
    for (const number of numbers) this.book.selected[on ? "add" : "delete"](number);
    this.update();
  }

  /** With `range`, all from the scan that was last toggled. */
  toggle(number, range) {
    const { numbers } = this.cards, ends = [number, range && numbers.includes(this.anchor) ? this.anchor : number];
    const [first, last] = ends.map((end) => numbers.indexOf(end)).sort((a, b) => a - b);
    this.anchor = this.book.active = number;
    this.select(numbers.slice(first, last + 1), range || !this.book.selected.has(number));
  }

  /** The selection if the scan is in it, and else that scan. */
  with(number) {
    return this.book.selected.has(number) ? this.selection : [number];
  }

  async remove(numbers) {
    const all = this.cards.numbers;
    this.book.active = all.slice(all.indexOf(numbers[0])).find((number) => !numbers.includes(number));
    await arranging[this.book.filter === "gone" ? "putBack" : "remove"](this.book, numbers);
    if (this.book.filter === "gone" && !this.book.gone.length) this.book.chosen = "scans";
    this.select(numbers, false);
  }

  cardKey(event) {
    if (event.altKey || !CARD_KEYS.includes(event.key)) return;
    event.preventDefault();
    this.book.inTurn(() => this.#onCard(event));
  }

  async #onCard({ key, ctrlKey, metaKey, shiftKey }) {
    const { book, cards } = this, { numbers, columns } = cards, number = document.activeElement.parentNode.number, at = numbers.indexOf(number);
    const step = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns, ArrowDown: columns, Home: -at, End: numbers.length }[key];
    if (at < 0) return;
    if (key === " ") return this.toggle(number, shiftKey);
    if (key === "Delete") return this.remove(this.with(number));
    if (!(ctrlKey || metaKey) || book.filter !== "scans") return cards.focus(numbers[Math.max(0, Math.min(numbers.length - 1, at + step))]);
    const moving = this.with(number), rest = numbers.filter((other) => !moving.includes(other));
    await arranging.moveBefore(book, moving, rest[Math.max(0, numbers.indexOf(moving[0]) + step)]);
    cards.focus(number);
  }

  /** Cards are dragged to a new place, and files are dropped there. */
  allowDropping(signal) {
    const { book } = this, list = this.find(".grid");
    let moving = null, target = null;
    const unmark = () => target?.classList.remove("before", "after");
    list.ondragstart = (event) => (book.filter === "scans" ? void (moving = this.with(event.target.parentNode.number)) : false);
    list.ondragend = () => unmark((moving = null));
    addEventListener("dragover", (event) => {
      unmark();
      target = book.filter !== "gone" ? event.target.closest?.(".grid li") : null;
      const box = target?.getBoundingClientRect();
      target?.classList.add(event.clientX < box.left + box.width / 2 ? "before" : "after");
    }, { signal });
    addEventListener("drop", async ({ dataTransfer }) => {
      const before = target ? book.scans[book.place(target.number) - target.classList.contains("before")] : undefined;
      unmark();
      if (!moving) await arranging.add(book, await dropped(dataTransfer), { before });
      else if (target) await arranging.moveBefore(book, moving, before);
    }, { signal });
  }
}

export function grid(book, signal) {
  trail([book.about.name]);
  const self = new Grid(book, signal), { find } = self, list = find(".grid");
  const actions = {
    check: () => ((book.chosen = "asks"), navigate(`${book.key}/${book.asks[0]}`)),
    cancel: () => book.act("cancel"),
    resume: () => book.act("start"),
    add: async () => arranging.add(book, await pick()),
    interleave: () => arranging.interleave(book, book.those("selected").length > 2 ? book.those("selected") : book.scans),
    delete: async () => (await remove(book.about)) && (location.hash = "#/"),
    repeat: () => arranging.repeat(book, self.selection),
    move: () => arranging.move(book, self.selection),
    reverse: () => arranging.reverse(book, self.selection),
    replace: async () => arranging.add(book, await pick(), { replaced: self.selection }),
    remove: () => self.remove(self.selection),
  };
  for (const [name, action] of Object.entries(actions)) find(`#${name}`).onclick = action;
  const only = (which) => {
    book.selected.clear();
    self.select(which === "all" ? self.cards.numbers : book.those(which));
  };
  for (const button of document.querySelectorAll("[data-select]")) button.onclick = () => only(button.dataset.select);
  find("#filter").onchange = ({ target }) => self.update((book.chosen = target.value));
  list.onkeydown = (event) => self.cardKey(event);
  list.onclick = (event) => {
    const { number } = event.target.closest("li") ?? {}, ticked = event.target.matches("input");
    if (!number) return;
    book.chosen = book.filter;
    if (!ticked && !event.shiftKey && !event.ctrlKey && !event.metaKey) return;
    if (!ticked) event.preventDefault();
    self.toggle(number, event.shiftKey);
    self.cards.focus(number);
  };
  addEventListener("keydown", (event) => {
    if (isTyping(event)) return;
    if (event.key === "Escape") only("none");
    if (event.key.toLowerCase() === "a" && (event.ctrlKey || event.metaKey)) only("all", event.preventDefault());
  }, { signal });
  self.allowDropping(signal);
  self.update();
  book.addEventListener("update", () => self.update(), { signal });
  if (self.cards.numbers.includes(book.active)) self.cards.focus(book.active);
  else if (book.asks.length) find("#check").focus();
  else if (book.filter === "asks") document.getElementById("get-pdf").focus();
}
