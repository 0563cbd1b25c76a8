// A grid of cards of which only those in sight exist, so that a long book costs no more than a short one.

import { make, sentence } from "./dom.js";

const NARROWEST = 240, HEIGHT = 274, SPARE_ROWS = 2;

function remark(page) {
  if (page.reasons.length) return [sentence(page.reasons.join("; ")), page.error ? "failed" : "doubt"];
  if (page.pending) return ["Waiting", ""];
  if (page.stale) return ["Being redone", ""];
  if (page.error) return ["Could not be restored", "failed"];
  return [page.changed ? "Corrected by you" : page.accepted ? "Checked" : "", ""];
}

function contents(book, page) {
  const [words, tone] = remark(page), [scan, pages] = book.titles(page.number);
  const src = `/api/books/${book.key}/pages/${page.number}/thumbnail?${page.result}${page.reasons.length ? "&marked" : ""}`;
  const instead = page.error ? sentence(page.error) : page.result ? "Not a scan, so kept as it is" : "";
  return { src: page.pictured ? src : "", instead, scan, pages, words, tone, label: page.label };
}

/** A canvas, because a browser would keep every image that has scrolled by. */
function thumbnail(src) {
  const canvas = make("canvas", { src, width: 0, height: 0 }), leaving = new AbortController();
  canvas.release = () => leaving.abort((canvas.width = 0));
  fetch(src, leaving).then((answer) => answer.blob()).then(createImageBitmap).then((bitmap) => {
    if (!leaving.signal.aborted) Object.assign(canvas, { width: bitmap.width, height: bitmap.height }).getContext("2d").drawImage(bitmap, 0, 0);
    bitmap.close();
  }).catch(() => {});
  return canvas;
}

function filled(link, { src, instead, scan, pages, words, tone, label }) {
  const old = link.querySelector("canvas");
  const inside = !src ? make("span", { className: `hint ${tone}` }, instead) : old?.src === src ? old : thumbnail(src);
  if (old !== inside) old?.release();
  link.title = label;
  link.replaceChildren(
    make("div", { className: "picture" }, inside),
    make("p", {}, make("b", {}, scan), pages && `, ${pages}`),
    make("p", { className: "hint" }, label),
    make("p", { className: `hint remark ${tone}` }, words),
  );
}

export class Cards {
  numbers = [];
  #items = new Map();

  constructor(book, list, signal) {
    Object.assign(this, { book, list, scroller: list.parentNode });
    const resizing = new ResizeObserver(() => this.draw());
    resizing.observe(this.scroller);
    signal.addEventListener("abort", () => resizing.disconnect());
    this.scroller.onscroll = () => this.draw();
  }

  get columns() {
    return Math.max(1, Math.floor(this.list.clientWidth / NARROWEST));
  }

  #item(number) {
    const link = make("a", { href: `#/${this.book.key}/${number}` });
    const item = make("li", { number }, link, make("input", { type: "checkbox", tabIndex: -1 }));
    this.#items.set(number, item);
    return item;
  }

  draw(numbers = this.numbers) {
    const { book, list, scroller, columns } = this, { scrollTop, clientHeight } = scroller;
    this.numbers = numbers;
    const first = columns * Math.max(0, Math.floor(scrollTop / HEIGHT) - SPARE_ROWS);
    const last = columns * (Math.ceil((scrollTop + clientHeight) / HEIGHT) + SPARE_ROWS);
    const active = Math.max(0, numbers.indexOf(book.active)); // it stays, to keep the focus
    const shown = new Map(numbers.flatMap((number, index) => ((index >= first && index < last) || index === active ? [[number, index]] : [])));
    const focused = list.contains(document.activeElement) && document.activeElement;
    list.style.height = `${Math.ceil(numbers.length / columns) * HEIGHT}px`;
    for (const [number, item] of this.#items) {
      if (shown.has(number)) continue;
      item.querySelector("canvas")?.release();
      item.remove();
      this.#items.delete(number);
    }
    let expected = list.firstChild;
    for (const [number, index] of shown) {
      const item = this.#items.get(number) ?? this.#item(number), [link, box] = item.children;
      const now = contents(book, book.pages.get(number)), key = JSON.stringify(now);
      if (item.key !== key) filled(link, now);
      Object.assign(item, { key, ariaPosInSet: index + 1, ariaSetSize: numbers.length });
      Object.assign(box, { checked: book.selected.has(number), ariaLabel: `Select ${now.scan}` });
      Object.assign(item.style, { width: `${100 / columns}%`, height: `${HEIGHT}px`,
        left: `${(100 * (index % columns)) / columns}%`, top: `${Math.floor(index / columns) * HEIGHT}px` });
      link.tabIndex = index === active ? 0 : -1;
      if (item === expected) expected = item.nextSibling;
      else list.insertBefore(item, expected);
    }
    if (focused && document.activeElement !== focused) this.#items.get(numbers[active])?.firstChild.focus({ preventScroll: true });
  }

  focus(number) {
    this.book.active = number;
    this.draw();
    this.#items.get(number)?.firstChild.focus();
  }
}
