// The controls beside a scan: why it needs a look, and what can be set.

import { make, sentence } from "./dom.js";

const DIALS = ["curl", "sharpening", "brightness"];
const TILT_STEP = 0.25; // degrees
const AROUND = 0.006; // share of the scan that is added around a marked place

function rawTable(sides, changed) {
  const field = (name) => (side, index) => {
    const onchange = ({ target }) => changed({ sides: sides.with(index, { ...side, [name]: target.valueAsNumber }) });
    const ariaLabel = `${name}, page ${index + 1}`;
    return make("td", {}, make("input", { type: "number", step: "any", value: +side[name].toPrecision(4), ariaLabel, onchange }));
  };
  return Object.keys(sides[0] ?? {}).map((name) => make("tr", {}, make("th", {}, name), ...sides.map(field(name))));
}

export class Panel {
  constructor(editor) {
    const { find } = (this.editor = editor), change = (this.change = (values) => editor.edit("change", values));
    this.find = find;
    for (const name of DIALS) find(`[name=${name}]`).onchange = ({ target }) => change({ [name]: target.valueAsNumber });
    find("#count").onchange = ({ target }) => this.setCount(+target.value);
    find("#capture").onchange = ({ target }) => change({ capture: target.value });
    find("#turn").onclick = () => this.turn();
    find("#colour").onchange = ({ target }) => change({ colour: target.value || null });
    find("#alone").onclick = () => change({ alone: editor.page.changes.alone ? null : true });
    find("#reset").onclick = () => editor.edit("reset");
  }

  setCount(count) {
    if (this.editor.book.about.choices.finish) this.change(() => (count === this.editor.count ? {} : { cut: count > 1 ? true : [] }));
  }

  turn() {
    this.change(() => ({ turn: (this.editor.turn + 90) % 360 }));
  }

  /** The button that is likeliest to mend a reason. */
  #remedy({ reason, boxes }) {
    const { editor } = this, grown = editor.shares(boxes).map((box) => box.map((edge, side) => edge + AROUND * (side < 2 ? -1 : 1)));
    const boxed = (name) => () => editor.stage.canvas.addBoxes(name, grown);
    const zoom = () => (editor.stage.set({ mode: "crop", zoomed: false }), editor.stage.toggleZoom());
    const lookClosely = ["Look closely", () => (zoom(), editor.stage.set({ mode: "compare" }))];
    return {
      "print-removed": ["Bring it back", boxed("kept")],
      "edge-left": ["Erase it", boxed("erased")],
      "maybe-two-pages": ["Split it", () => this.setCount(2)],
      "maybe-one-page": ["Keep it whole", () => this.setCount(1)],
      "cut-off": editor.count > 1 && ["Leave that page out", () => this.change({ blank: [0, 1].map((index) => index === this.#half(grown[0]) || null) })],
      "split-through-print": [editor.page.changes.cut ? "Take it back" : "Keep it whole", () => this.change({ cut: editor.page.changes.cut ? null : [] })],
      "turn-unsure": ["Turn it", () => this.turn()],
      "print-in-doubt": lookClosely,
      "lost-in-shadow": lookClosely,
      "poor-fit": ["Mark its corners", () => editor.stage.set({ mode: "crop", zoomed: false })],
      ...Object.fromEntries(["covered", "glare", "out-of-focus"].map((one) => [one, ["Replace it…", () => this.find("#replace").click()]])),
    }[reason];
  }

  get #cutAxis() {
    const [[x, y], [farX, farY]] = this.editor.view.cut?.length ? this.editor.view.cut : [[0, 0], [0, 1]];
    return +(Math.abs(farX - x) > Math.abs(farY - y));
  }

  /** Which of two pages a box lies on. */
  #half(box) {
    const axis = this.#cutAxis, [start, end] = this.editor.view.cut;
    return +(box[axis] + box[axis + 2] > start[axis] + end[axis]);
  }

  #reasons() {
    const { attention } = this.editor.page, key = JSON.stringify(attention);
    if (key === this.shownReasons) return;
    this.shownReasons = key;
    if (this.find("#reasons").contains(document.activeElement)) this.find("#accept").focus();
    this.find("#reasons").replaceChildren(...attention.map((one) => {
      const [words, onclick] = (this.editor.view && this.#remedy(one)) || [];
      return make("li", { className: one.accepted ? "seen" : "" }, sentence(one.words), words ? make("button", { onclick }, words) : "");
    }));
  }

  /** A row for each page, from left to right as they are shown. */
  #eachPage() {
    const { editor } = this, { count, view, turn, finishing, page: { changes } } = editor, parent = this.find("#each-page");
    while (parent.children.length > count) parent.lastChild.remove();
    while (parent.children.length < count) parent.append(document.getElementById("one-page").content.firstElementChild.cloneNode(true));
    const swapped = count > 1 && (this.#cutAxis ? [90, 180] : [180, 270]).includes(turn);
    [...parent.children].forEach((row, place) => {
      const index = swapped ? 1 - place : place, name = count > 1 ? ["left", "right"][place] : "";
      const now = (key) => (changes[key]?.length === count ? changes[key][index] : null) ?? view[key]?.[index];
      const set = (key, value) => this.change({ [key]: Array(count).fill(null).with(index, value) });
      const [title, left, degrees, right, { firstChild: out }] = row.children, which = name ? `the ${name} page` : "the page";
      title.textContent = name ? `Tilt, ${name}` : "Tilt";
      const typing = document.activeElement === degrees && editor.page.stale;
      if (!typing && !editor.sending) degrees.value = now("tilt") ?? 0;
      Object.assign(degrees, { ariaLabel: `Degrees to tilt ${which} to the left`, disabled: !finishing });
      degrees.onchange = () => degrees.reportValidity() && set("tilt", +degrees.value);
      for (const [button, way] of [[left, "left"], [right, "right"]]) {
        Object.assign(button, { ariaLabel: `Tilt ${which} to the ${way}`, disabled: !finishing });
        button.onclick = () => set("tilt", +(degrees.value = (+degrees.value + TILT_STEP * button.dataset.tilt).toFixed(2)));
      }
      Object.assign(out, { checked: !!now("blank"), ariaLabel: `Leave out ${which}`, onchange: () => set("blank", out.checked) });
    });
  }

  show() {
    const { editor, find } = this, { view, page: { entry, changes, stale, notes } } = editor;
    this.#reasons();
    find("#controls").hidden = find("#small-pages").hidden = !view;
    find("#fallbacks").hidden = !editor.page.size; // they are the way back if a change made the scan fail
    find("#alone").setAttribute("aria-pressed", !!changes?.alone);
    find("#reset").disabled = !Object.keys(changes ?? {}).length;
    if (!view) return;
    const spine = editor.line("spine").ends.length > 0, bent = spine && !changes.alone && !editor.isPhoto;
    const values = { curl: Math.max(0, ...entry.sides.map((side) => side.theta0)), ...entry, ...changes };
    for (const name of DIALS) Object.assign(find(`[name=${name}]`), { value: values[name], disabled: view.copied && name !== "curl" });
    const said = changes.alone ? ["left as it was scanned"] : entry.error ? [entry.error] : notes;
    const unfinished = editor.book.about.choices.finish ? [] : ["to split, tilt or crop, choose Finish pages under Choices"];
    find("#verdict").textContent = stale ? "Making the page at full size…" : [...said, ...unfinished].map(sentence).join(" ");
    find(`#count [value="${editor.count}"]`).checked = true;
    find(`#capture [value=${editor.isPhoto ? "camera" : "glass"}]`).checked = true;
    find("#count").disabled = !editor.book.about.choices.finish;
    find("#colour").value = changes.colour ?? "";
    [find("#dials").hidden, find("#add-spine").hidden, find("#no-spine").hidden] = [!bent, spine, !spine || editor.isPhoto];
    this.#eachPage();
    if (!find("#raw").contains(document.activeElement) || !stale) find("#raw").replaceChildren(...rawTable(entry.sides, this.change));
  }
}
