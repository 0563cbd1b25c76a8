// One page, and the controls that correct it. A change shows at once on a small copy, and then in full.

import { get, post } from "./api.js";
import { count, make, sentence, show, toast, trail } from "./dom.js";
import { Stage } from "./stage.js";

const DIALS = ["curl", "sharpening", "brightness"];
const LINGER = 500; // milliseconds
const STEPS = { ArrowLeft: -1, PageUp: -1, ArrowRight: 1, PageDown: 1 };

function verdict({ entry, changes, stale }) {
  if (stale) return "Redoing the page at full size…";
  if (changes.alone) return "Left as it was scanned.";
  if (entry.error) return sentence(entry.error);
  const found = entry.spine === "none" ? "No spine was found." : `Confidence ${Math.round(100 * entry.confidence)}%.`;
  return [found, ...entry.notes.filter((note) => !note.startsWith("pooled")).map(sentence)].join(" ");
}

function rawTable(sides, changed) {
  const field = (name) => (side, index) => {
    const onchange = ({ target }) => changed({ sides: sides.with(index, { ...side, [name]: target.valueAsNumber }) });
    const input = make("input", { type: "number", step: "any", value: +side[name].toPrecision(4), onchange });
    input.setAttribute("aria-label", `${name}, page ${index + 1}`);
    return make("td", {}, input);
  };
  return Object.keys(sides[0] ?? {}).map((name) => make("tr", {}, make("th", {}, name), ...sides.map(field(name))));
}

class Editor {
  constructor(book, number, signal) {
    Object.assign(this, { book, number, signal, path: `/${book.key}/pages/${number}`, page: null, edits: 0 });
    this.queue = Promise.resolve();
    this.find = show("editor");
    this.stage = new Stage(this.find, (change) => this.edit("change", change), () => this.showFull());
  }

  async load() {
    const edits = this.edits, page = await get(this.path);
    if (this.signal.aborted || edits !== this.edits) return;
    if (!page.stale || !this.page) {
      if (page.view) this.stage.show(page.view);
      else if (page.entry?.error) this.stage.say(sentence(page.entry.error), "failed");
      else this.stage.say(page.entry ? sentence(page.entry.notes[0]) : "This page has not been restored yet.");
    }
    this.page = page;
    this.showControls();
  }

  /** Once the user lingers, the server reads the page, so that the first change is as quick as the rest. */
  warm() {
    setTimeout(() => this.signal.aborted || this.edits || get(`${this.path}/picture/quick`).catch(() => {}), LINGER);
  }

  async showFull() {
    const { result, stale } = this.page ?? {}, edits = this.edits;
    if (!result || stale || this.loadingFull === result) return;
    this.loadingFull = result;
    const view = await get(`${this.path}/picture/full`).finally(() => (this.loadingFull = null));
    if (!this.signal.aborted && edits === this.edits) this.stage.show(view);
  }

  /** Edits go one at a time, and only the last of a burst is drawn. */
  edit(action, values) {
    const edit = ++this.edits;
    const send = async () => {
      Object.assign(this.page, await post(`${this.path}/${action}`, values));
      if (edit !== this.edits || this.signal.aborted) return;
      this.showControls();
      const view = this.page.stale && (await get(`${this.path}/picture/quick`));
      if (view && edit === this.edits && !this.signal.aborted) this.stage.show(view);
    };
    this.queue = this.queue.then(send).catch((error) => toast(sentence(error.message))).then(async () => {
      if (edit !== this.edits || this.signal.aborted) return;
      await this.book.refresh();
      await this.load();
    }).catch(() => {});
  }

  showControls() {
    const { find } = this, { entry, changes, undo, view } = this.page;
    find("aside").hidden = find(".tabs").hidden = find("#zoom").hidden = !view;
    if (!view) return;
    const bent = entry.sides.length > 0 && !changes.alone, edited = Object.keys(changes).length > 0;
    const values = { curl: Math.max(0, ...entry.sides.map((side) => side.theta0)), ...entry, ...changes };
    for (const name of DIALS)
      Object.assign(find(`[name=${name}]`), { value: values[name], disabled: !bent || (view.copied && name !== "curl") });
    find("#verdict").textContent = verdict(this.page);
    find("#alone").setAttribute("aria-pressed", !!changes.alone);
    [find("#undo").disabled, find("#reset").disabled] = [!undo, !edited];
    find("#following").disabled = !edited || this.book.about.state === "working" || this.number === this.book.pages.size;
    find("#add-spine").hidden = entry.spine !== "none" || !!changes.alone;
    find("details").hidden = !bent;
    if (!find("#raw").contains(document.activeElement) || !this.page.stale)
      find("#raw").replaceChildren(...rawTable(entry.sides, (change) => this.edit("change", change)));
  }

  go(step) {
    const { numbers, key } = this.book, number = numbers[numbers.indexOf(this.number) + step];
    if (number) location.hash = `#/${key}/${number}`;
  }

  key(event) {
    const { key, target, ctrlKey, metaKey, altKey } = event;
    const usesArrows = target.matches("input, select, .handle, .zoomed .frame");
    if (altKey || target.matches("[type=number]")) return;
    if (ctrlKey || metaKey) return key === "z" && this.find("#undo").click();
    if (key === "z") this.stage.toggleZoom();
    if (key === "Escape") location.hash = `#/${this.book.key}`;
    if (STEPS[key] && !(usesArrows && key.startsWith("Arrow"))) {
      event.preventDefault();
      this.go(STEPS[key]);
    }
  }
}

export function editor(book, number, signal) {
  trail([book.about.name, `#/${book.key}`], [book.pages.get(number).label]);
  const self = new Editor(book, number, signal), { find } = self, { numbers } = book, place = numbers.indexOf(number);
  find("#position").textContent = `${place + 1} of ${numbers.length}`;
  Object.assign(find("#previous"), { onclick: () => self.go(-1), disabled: place === 0 });
  Object.assign(find("#next"), { onclick: () => self.go(1), disabled: place === numbers.length - 1 });
  for (const name of DIALS)
    find(`[name=${name}]`).onchange = ({ target }) => self.edit("change", { [name]: target.valueAsNumber });
  const turned = () => ((self.page.changes.turn ?? self.page.entry.turn ?? 0) + 90) % 360;
  find("#turn").onclick = () => self.edit("change", { turn: (self.page.changes.turn = turned()) });
  find("#alone").onclick = () => self.edit("change", { alone: self.page.changes.alone ? null : true });
  for (const action of ["undo", "reset"]) find(`#${action}`).onclick = () => self.edit(action);
  find("#add-spine").onclick = () => {
    const ends = [[0.5, 0], [0.5, 1]];
    self.stage.set({ mode: "adjust" });
    self.edit("change", { spine: turned() % 180 ? ends : ends.map((end) => end.toReversed()) });
  };
  find("#following").onclick = async () =>
    toast(`Applied to ${count((await book.act(`pages/${number}/following`)).pages, "later scan")}. Each has its own Undo.`);
  addEventListener("keydown", (event) => self.key(event), { signal });
  book.addEventListener("update", ({ detail }) => detail.some((page) => page.number === number && !page.stale) && self.load(), { signal });
  return self.load().then(() => self.page?.view && self.warm());
}
