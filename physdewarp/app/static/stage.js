// The large view of one scan, in its several modes, and its finished pages.

import { PageView } from "./pageview/pageview.js";
import { Canvas } from "./canvas.js";
import { make, picture } from "./dom.js";

const ADVICE = {
  crop: "Drag the blue edges of the crop, or the corners of a photo's page, and the round handles of the split.",
  kept: "Drag a box over anything that should not have been removed.",
  erased: "Drag a box over a finger or a stain, and it becomes paper.",
  spine: "Put the line on the fold. Shadow, squeeze and blur are undone from there.",
  compare: "",
  result: "As the PDF will show it.",
};
const kept = { mode: "crop", zoomed: false, cut: 50, tint: true }; // from scan to scan

export class Stage {
  /** `changed` gets what was dragged, and `shifted` is called when the mode or the zoom has changed. */
  constructor(find, changed, shifted) {
    Object.assign(this, { find, shifted, root: find(".stage") });
    this.pageView = new PageView(find(".view"));
    this.canvas = new Canvas(find(".canvas"), changed);
    this.pageView.cut(kept.cut);
    find(".view").addEventListener("input", () => (kept.cut = this.pageView.range.value));
    find("#modes").onchange = (event) => this.set({ mode: event.target.value });
    find("#tint").onchange = (event) => this.set({ tint: event.target.checked });
    find("#zoom").onclick = () => this.toggleZoom();
    this.#look();
  }

  get look() {
    return kept;
  }

  /** Zooming goes to the place that is marked, or else to the middle. */
  toggleZoom() {
    this.set({ zoomed: !kept.zoomed });
    const frame = this.find(".frame"), mark = this.find(".canvas .mark");
    frame.scrollTo((frame.scrollWidth - frame.clientWidth) / 2, (frame.scrollHeight - frame.clientHeight) / 2);
    mark?.scrollIntoView({ block: "center", inline: "center" });
  }

  set(values) {
    this.canvas.handles.settle();
    Object.assign(kept, values);
    this.#look();
    this.shifted();
  }

  #look() {
    const { mode, zoomed, tint } = kept, { find } = this;
    this.root.className = ["stage", mode, zoomed && "zoomed", !tint && "untinted"].filter(Boolean).join(" ");
    [find(`[name=mode][value=${mode}]`).checked, find("#tint").checked, find("#advice").textContent] = [true, tint, ADVICE[mode]];
    find("#zoom").setAttribute("aria-pressed", zoomed);
    this.canvas.show({ mode });
  }

  /** Words in place of a picture, or the picture again. */
  say(text, className = "") {
    Object.assign(this.find("#message"), { textContent: text, hidden: !text, className: `card ${className}` });
    this.find(".view").hidden = this.find("#modes").hidden = this.find("#zoom").hidden = !!text;
  }

  showComparison({ width, height, before, after, doubtful }) {
    [this.find(".before").src, this.find(".after").src] = [picture(before), picture(after)];
    this.find(".pair").style.setProperty("--aspect", width / height);
    this.pageView.mark({ width, height, spine: null, doubtful });
  }

  showPages({ pages, sizes }) {
    const across = sizes.reduce((sum, [width]) => sum + width, 0), down = Math.max(...sizes.map(([, height]) => height));
    for (const parent of [this.find(".frame .pages"), this.find("#small-pages")]) {
      parent.replaceChildren(...pages.map((page) => make("img", { src: picture(page), alt: "The finished page" })));
      sizes.forEach(([width], index) => (parent.children[index].style.flex = width));
      parent.style.setProperty("--aspect", pages.length ? across / down / (pages.length > 1 ? 0.99 : 1) : 1);
    }
  }
}
