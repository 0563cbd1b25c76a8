// The large view of one page, in its three modes.

import { PageView } from "./pageview/pageview.js";
import { count, make, picture } from "./dom.js";
import { Handles } from "./handles.js";

const kept = { mode: "compare", zoomed: false, cut: 50, doubts: true }; // from page to page

export class Stage {
  /** `changed` gets what was dragged, and `wantsFull` is called when full-size pictures are needed. */
  constructor(find, changed, wantsFull) {
    Object.assign(this, { find, wantsFull, root: find(".stage"), view: null });
    this.pageView = new PageView(find(".view"));
    this.handles = new Handles(find(".pair"), changed);
    this.pageView.cut(kept.cut);
    find(".view").addEventListener("input", () => (kept.cut = this.pageView.range.value));
    find(".tabs").onchange = (event) => this.set({ mode: event.target.value });
    find("#doubts").onchange = (event) => this.set({ doubts: event.target.checked });
    find("#zoom").onclick = () => this.toggleZoom();
    this.set({});
  }

  toggleZoom() {
    this.set({ zoomed: !kept.zoomed });
    if (!this.view) return;
    const frame = this.find(".frame"), { spine, place, width, height } = this.view;
    const middle = spine && kept.mode !== "result" && new DOMPoint(...spine[0].map((start, axis) => (start + spine[1][axis]) / 2));
    const { x, y } = middle ? new DOMMatrix(place).transformPoint(middle) : { x: width / 2, y: height / 2 };
    frame.scrollTo((frame.scrollWidth * x) / width - frame.clientWidth / 2, (frame.scrollHeight * y) / height - frame.clientHeight / 2);
  }

  set(values) {
    const { mode, zoomed, doubts } = Object.assign(kept, values);
    this.root.className = ["stage", mode, zoomed && "zoomed", !doubts && "sure"].filter(Boolean).join(" ");
    this.find(`[value=${mode}]`).checked = true;
    this.find("#doubts").checked = doubts;
    this.find("#zoom").setAttribute("aria-pressed", zoomed);
    if (zoomed && this.view?.full > 1) this.wantsFull();
  }

  /** Words in place of a picture. */
  say(text, className = "") {
    Object.assign(this.find("#message"), { textContent: text, hidden: false, className: `card ${className}` });
    this.find(".view").hidden = true;
  }

  show(view) {
    const { find } = this, { width, height, doubtful, sizes } = (this.view = view);
    [find("#message").hidden, find(".view").hidden] = [true, false];
    [find(".before").src, find(".after").src] = [picture(view.before), picture(view.after)];
    const pages = () => view.pages.map((page) => make("img", { src: picture(page), alt: "The finished page" }));
    find("#small-pages").replaceChildren(...pages());
    find(".pages").replaceChildren(...pages());
    sizes.forEach(([wide], index) => (find(".pages").children[index].style.flex = wide));
    const together = [sizes.reduce((sum, [wide]) => sum + wide, 0), Math.max(...sizes.map(([, tall]) => tall))];
    for (const [selector, [wide, tall]] of [[".pair", [width, height]], [".pages", together]]) {
      find(selector).style.setProperty("--aspect", wide / tall);
      find(selector).style.setProperty("--full", `${wide * view.full}px`);
    }
    this.pageView.mark({ width, height, spine: null, doubtful });
    this.handles.show(view);
    find(".doubts").hidden = !doubtful.length;
    find("#doubt-count").textContent = `Mark ${count(doubtful.length, "doubtful place")}: check them against the book`;
    this.set({});
  }
}
