// What is known of one book. It asks the server only for what changed, and then says "update".

import { get, post } from "./api.js";
import { toast } from "./dom.js";

const BUSY = 400, IDLE = 3000; // milliseconds between asking

export class Book extends EventTarget {
  about = null;
  pages = new Map(); // by their numbers, which never change
  order = [];
  removed = new Set();
  selected = new Set();
  // Lists of numbers: the scans of the book, those that need a look, and those that were removed.
  scans = [];
  asks = [];
  gone = [];
  chosen = null; // the list that the user chose to see
  active = null; // the scan that had the focus last
  #places = new Map();
  #asking = Promise.resolve();
  #acting = Promise.resolve();

  constructor(key) {
    super();
    this.key = key;
  }

  refresh() {
    return (this.#asking = this.#asking.then(() => this.#ask()));
  }

  async #ask() {
    clearTimeout(this.timer);
    if (this.closed) return;
    try {
      this.#take(await get(`/${this.key}?since=${this.about?.revision ?? 0}`));
    } catch (error) {
      if (error.status === 404) return void (location.hash = "#/");
      toast(error.message);
    }
    if (!this.closed) this.timer = setTimeout(() => this.refresh(), this.busy ? BUSY : IDLE);
  }

  #take({ pages, order, removed, ...about }) {
    for (const page of pages) this.pages.set(page.number, page);
    if (order) Object.assign(this, { order, removed: new Set(removed) });
    this.about = about;
    this.scans = this.order.filter((number) => !this.removed.has(number));
    this.gone = this.order.filter((number) => this.removed.has(number));
    this.asks = this.scans.filter((number) => this.pages.get(number).reasons.length);
    let first = 1; // unknown from the first scan that is not finished
    this.#places = new Map(this.scans.map((number, index) => {
      const count = this.pages.get(number).count ?? NaN;
      return [number, { scan: index + 1, count, first: (first += count) - count }];
    }));
    this.dispatchEvent(new CustomEvent("update", { detail: pages }));
  }

  get stale() {
    return this.scans.filter((number) => this.pages.get(number).stale).length;
  }

  get busy() {
    return this.about?.state === "working" || ["rendering", "writing"].includes(this.about?.export?.state) || this.stale > 0;
  }

  /** The name of the list to show. A finished book opens on what needs a look. */
  get filter() {
    return this.chosen ?? (this.about.state === "done" && this.asks.length ? "asks" : "scans");
  }

  place(number) {
    return this.#places.get(number)?.scan;
  }

  /** Such as "Scan 3" and "pages 5–6". */
  titles(number) {
    const { scan, count, first } = this.#places.get(number) ?? {};
    if (!scan) return ["Removed", ""];
    const pages = count === 1 ? `page ${first}` : `pages ${first}–${first + count - 1}`;
    return [`Scan ${scan}`, count === 0 ? "left out" : first ? pages : ""];
  }

  /** The scans that are "all", "odd", "even", "selected", or "later" than `number`. Any other word gives none. */
  those(which, number) {
    const tests = {
      all: () => true,
      odd: (_, index) => index % 2 === 0,
      even: (_, index) => index % 2 === 1,
      later: (_, index) => index >= this.place(number),
      selected: (other) => this.selected.has(other),
    };
    return this.scans.filter(tests[which] ?? (() => false));
  }

  /** Whether any page would be in a download. */
  get printable() {
    return this.scans.some((number) => this.pages.get(number).count);
  }

  /** Run `work` once all that was asked before it is done, so that each key acts on what the last one left. */
  inTurn(work) {
    const done = this.#acting.then(work);
    this.#acting = done.catch(() => {});
    return done;
  }

  async act(path, body) {
    const answer = await post(`/${this.key}/${path}`, body);
    await this.refresh();
    return answer;
  }

  close() {
    this.closed = true;
  }
}
