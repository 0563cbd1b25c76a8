// One scan, to check and correct. A change shows at once on a small copy, and then as the PDF will hold it.

import { get, post } from "./api.js";
import * as arranging from "./arranging.js";
import { isTyping, navigate, sentence, show, toast, trail } from "./dom.js";
import { Panel } from "./panel.js";
import { Stage } from "./stage.js";
import { pick } from "./uploads.js";

const LINGER = 400; // milliseconds
const STEPS = { ArrowLeft: -1, PageUp: -1, ArrowRight: 1, PageDown: 1 };
const MODES = { c: "crop", b: "kept", e: "erased", s: "spine", a: "compare", f: "result" };
const NEW_BOX = [0.44, 0.44, 0.56, 0.56];

class Editor {
  page = null;
  view = null;
  pointed = false; // whether the control that has the focus got it from the mouse
  #edits = 0; // that are on their way
  #queue = Promise.resolve();
  #asked = {}; // for each picture, what it was last fetched for

  constructor(book, number, signal) {
    Object.assign(this, { book, number, signal, path: `/${book.key}/pages/${number}`, find: show("editor") });
    this.stage = new Stage(this.find, (change) => this.edit("change", change), () => this.#pictures());
    this.panel = new Panel(this);
  }

  get finishing() {
    return this.book.about.choices.finish && !this.page.changes.alone;
  }

  get isPhoto() {
    const { changes, entry } = this.page;
    return !changes.alone && (changes.capture ?? entry.capture) === "camera";
  }

  get turn() {
    const { changes, entry, stale } = this.page;
    return changes.alone ? 0 : (changes.turn ?? (stale ? this.view.turn : entry.turn) ?? 0);
  }

  get count() {
    return this.line("cut").ends.length || (this.finishing && this.page.changes.cut === true) ? 2 : 1;
  }

  line(name) {
    const own = this.page.changes[name];
    if (this.page.changes.alone || (name === "cut" && !this.finishing)) return { ends: [] };
    return Array.isArray(own) ? { ends: own, own: true } : { ends: this.view[name] ?? [] };
  }

  shares(boxes) {
    return boxes.map((box) => box.map((edge, side) => edge / this.page.size[side % 2]));
  }

  async load() {
    const page = await get(this.path);
    if (this.#edits) return;
    this.page = page;
    if (this.signal.aborted) return void (this.view ??= page.view); // a key that was pressed here still needs it
    if (page.view && (!page.stale || !this.view)) this.#see(page.view);
    const { view, entry } = page;
    if (view) this.stage.say("");
    else if (entry?.error) this.stage.say(sentence(entry.error), "failed");
    else this.stage.say(entry ? sentence(entry.notes[0] ?? "it is kept as it is") : "This scan has not been worked on yet.");
    this.#show();
    this.#pictures();
  }

  #see(view) {
    this.view = view;
    this.stage.showComparison(view);
  }

  #show() {
    const { page, view } = this;
    if (this.#edits) return; // the controls are ahead of what the server has said
    this.panel.show();
    if (!view) return;
    const { changes } = page, own = changes.outline?.length === this.count;
    const marks = page.attention.filter((one) => !one.accepted).flatMap((one) => this.shares(one.boxes));
    const state = {
      turn: this.turn, cut: this.line("cut"), spine: this.line("spine"), removed: view.removed, isPhoto: this.isPhoto,
      outline: !this.finishing ? [] : own ? changes.outline : view.outline,
      kept: changes.kept ?? [], erased: changes.erased ?? [], marks: marks.filter((box) => box[2] - box[0] < 1 || box[3] - box[1] < 1),
    };
    this.stage.canvas.show({ state });
  }

  /** Fetch a picture, unless it is there for that `purpose`, and `use` it if it is still wanted. */
  async #fetch(name, purpose, path, use) {
    if (this.#asked[name] === purpose) return;
    this.#asked[name] = purpose;
    const answer = await get(`${this.path}/${path}`).catch((error) => void (error.status === 409 || toast(sentence(error.message))));
    if (answer && !this.signal.aborted && this.#asked[name] === purpose) use(answer);
  }

  #pictures() {
    if (!this.view) return;
    const { stale, changes, result } = this.page, { zoomed, mode } = this.stage.look;
    const full = (wanted) => (zoomed && wanted ? "?full" : "");
    const scan = full(!["compare", "result"].includes(mode)) || this.#asked.scan || "?";
    const see = (view) => this.#show(this.#see(view));
    const sketch = (view) => (see({ ...view, copied: this.view.copied }), stale && this.stage.showPages(view));
    const jobs = [this.#fetch("scan", scan, `scan${scan}`, (scan) => this.stage.canvas.show({ scan }))];
    if (stale) jobs.push(this.#fetch("pages", JSON.stringify([changes, this.book.about.choices]), "picture/quick", sketch));
    else jobs.push(this.#fetch("pages", result + full(mode === "result"), `finished${full(mode === "result")}`, (pages) => this.stage.showPages(pages)));
    if (!stale && (full(mode === "compare") || !this.view.removed)) jobs.push(this.#fetch("view", result, "picture/full", see));
    return Promise.all(jobs);
  }

  /** Once the user lingers, the server reads the scan, so that the first change is as quick as the rest. */
  warm() {
    setTimeout(() => this.signal.aborted || this.page.stale || get(`${this.path}/picture/quick`).catch(() => {}), LINGER);
  }

  /** Edits go one at a time, and only the last of a burst is drawn. `values` may be a function, for those that build on the last. */
  edit(action, values) {
    this.#edits++;
    const send = async () => {
      const page = await post(`${this.path}/${action}`, typeof values === "function" ? values() : values)
        .catch((error) => void toast(`That change was not made. ${sentence(error.message)}`));
      if (page?.discarded.length) toast(`This takes the place of ${page.discarded.join(" and ")}. Undo brings that back.`);
      Object.assign(this.page, page);
      if (--this.#edits || this.signal.aborted) return;
      this.#show();
      await this.#pictures();
      this.book.refresh();
    };
    return (this.#queue = this.#queue.then(send).catch((error) => toast(sentence(error.message))));
  }

  /** Whether the page may lack an edit that is still on its way. */
  get sending() {
    return this.#edits > 0;
  }

  /** Resolves once all that the user did has reached the server. */
  settle() {
    this.stage.canvas.handles.settle();
    return this.#queue;
  }

  /** The scans that the arrows go through. */
  get list() {
    const { book } = this, shown = new Set(book[book.filter]);
    return book.order.filter((number) => shown.has(number) || number === this.number);
  }

  open(number) {
    navigate(`${this.book.key}${number ? `/${number}` : ""}`);
  }

  go(step) {
    const number = this.list[this.list.indexOf(this.number) + step];
    if (number) this.open(number);
  }

  /** On to the next scan; when checking, to the next that needs it, also from the start. */
  onward() {
    const { book, list } = this, next = list[list.indexOf(this.number) + 1];
    this.open(next ?? (book.filter === "asks" && book.asks.find((number) => number !== this.number)));
  }

  async accept() {
    await this.settle();
    await this.book.act("accept", { scans: [this.number] });
    this.onward();
  }

  showPlace() {
    const { book, find, list, number } = this, [scan, pages] = book.titles(number), asks = book.asks.length;
    find("#position").textContent = book.place(number) ? `${scan} of ${book.scans.length}` : scan;
    trail([book.about.name, `#/${book.key}`], [pages ? sentence(pages).slice(0, -1) : scan]);
    [find("#previous").disabled, find("#next").disabled] = [list[0] === number, list.at(-1) === number];
    find("#accept").textContent = `Looks right, next${asks ? ` (${asks} to check)` : ""}`;
    find("#remove").textContent = book.removed.has(number) ? "Put back" : "Remove scan";
    find("#repeating").hidden = !book.about.steps.repeat;
    find("#repeat-words").textContent = `Repeat ${book.about.steps.repeat} on`;
    find("[value=selected]").hidden = !book.selected.size;
  }

  key(event) {
    const { key, target } = event;
    if (key === "Tab") this.pointed = false;
    if (event.altKey || event.ctrlKey || event.metaKey || isTyping(event)) return;
    if (key === "Escape") return this.open();
    if (key === "Enter" && !target.matches("a, summary, select, button:not(.handle), .drop")) return this.accept(event.preventDefault());
    const ownsArrows = target.matches(".zoomed .frame") || (!this.pointed && target.matches("input, select, .handle"));
    if (STEPS[key] && !(key.startsWith("Arrow") && ownsArrows)) {
      event.preventDefault();
      event.stopPropagation();
      return this.go(STEPS[key]);
    }
    if (!target.matches("select")) this.#shortcut(key.toLowerCase());
  }

  /** One that is pressed before the scan is there waits for it. */
  async #shortcut(key) {
    if (MODES[key]) return this.stage.set({ mode: MODES[key] });
    if (!this.view) await this.loaded;
    if (!this.view) return;
    if (key === "1" || key === "2") this.panel.setCount(+key);
    if (key === "r") this.panel.turn();
    if (key === "z" && !this.signal.aborted) this.stage.toggleZoom();
  }
}

export async function editor(book, number, signal) {
  [book.active, book.chosen] = [number, book.filter];
  const self = new Editor(book, number, signal), { find, stage } = self;
  const actions = {
    previous: () => self.go(-1),
    next: () => self.go(1),
    accept: () => self.accept(),
    repeat: () => self.settle().then(() => arranging.repeat(book, book.those(find("#others").value, number))),
    remove: () => (book.removed.has(number) ? arranging.putBack(book, [number]) : arranging.remove(book, [number]).then(() => self.onward())),
    replace: async () => self.open((await arranging.add(book, await pick(), { replaced: [number] }))[0] ?? number),
    "add-spine": async () => self.edit("change", await get(`${self.path}/spine`).then(({ spine }) => ({ spine }))),
    "no-spine": () => self.edit("change", { spine: [] }),
    "add-box": async () => {
      const { mode } = stage.look;
      await stage.canvas.addBoxes(mode, [stage.canvas.state.marks[0] ?? NEW_BOX]);
      self.pointed = false;
      stage.canvas.handles.focus(`${mode} ${self.page.changes[mode].length - 1} all`);
    },
  };
  for (const [name, action] of Object.entries(actions)) find(`#${name}`).onclick = action;
  // After a click Enter is to accept the scan, and not to press that button again.
  find(".editor").addEventListener("click", ({ detail, target }) =>
    detail && target.matches("button:not(.handle, #add-box)") && find("#accept").focus({ preventScroll: true }));
  addEventListener("pointerdown", () => (self.pointed = true), { signal });
  addEventListener("keydown", (event) => self.key(event), { signal, capture: true });
  book.settle = () => self.settle();
  signal.addEventListener("abort", () => self.settle().then(() => book.refresh()));
  book.addEventListener("update", ({ detail }) => (self.showPlace(), detail.some((page) => page.number === number) && self.load()), { signal });
  self.showPlace();
  find("#accept").focus();
  await (self.loaded = self.load());
  if (self.view) self.warm();
}
