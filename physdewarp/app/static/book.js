// What is known of one book. It asks the server only for the pages that changed, and then says "update".

import { get, post } from "./api.js";
import { toast } from "./dom.js";

const BUSY = 400, IDLE = 3000; // milliseconds between asking
export const LOW_CONFIDENCE = 0.4;

export class Book extends EventTarget {
  constructor(key) {
    super();
    Object.assign(this, { key, about: null, pages: new Map(), order: "book", closed: false, asking: Promise.resolve() });
  }

  refresh() {
    return (this.asking = this.asking.then(() => this.#ask()));
  }

  async #ask() {
    clearTimeout(this.timer);
    if (this.closed) return;
    try {
      const about = await get(`/${this.key}?since=${this.about?.revision ?? 0}`);
      if (about.state === "new") this.pages.clear();
      for (const page of about.pages) this.pages.set(page.number, page);
      this.about = about;
      this.dispatchEvent(new CustomEvent("update", { detail: about.pages }));
    } catch (error) {
      if (error.status === 404) return void (location.hash = "#/");
      toast(error.message);
    }
    if (!this.closed) this.timer = setTimeout(() => this.refresh(), this.busy ? BUSY : IDLE);
  }

  get stale() {
    return [...this.pages.values()].some((page) => page.stale);
  }

  get busy() {
    return this.about?.state === "working" || ["rendering", "writing"].includes(this.about?.export?.state) || this.stale;
  }

  /** Page numbers in the chosen order. */
  get numbers() {
    const doubt = (page) =>
      page.status === "waiting" ? -1 : page.error ? 9 : 1 - page.confidence + Math.min(1, page.doubtful / 20);
    const by = this.order === "book" ? () => 0 : (a, b) => doubt(b) - doubt(a);
    return [...this.pages.values()].sort((a, b) => by(a, b) || a.number - b.number).map((page) => page.number);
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
