// The spine's ends and the crop's corners, to drag or to move with the arrow keys. Points are in shares of the scan.

import { shape } from "./pageview/pageview.js";
import { make } from "./dom.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const INSET = 0.06; // a spine's handles sit this far from its ends, clear of the corners
const SETTLE = 350; // milliseconds after the last key

export class Handles {
  constructor(pair, changed) {
    this.lines = shape("svg", { "aria-hidden": true });
    this.layer = make("div", { className: "handles" }, this.lines);
    Object.assign(this, { pair, changed, buttons: [], held: false });
    pair.append(this.layer);
  }

  show({ width, height, place, spine, outline }) {
    if (this.held) return;
    const along = (share) => spine[0].map((start, axis) => start + share * (spine[1][axis] - start));
    Object.assign(this, { width, height, place: new DOMMatrix(place), outline: structuredClone(outline) });
    this.spine = spine ? [along(INSET), along(1 - INSET)] : [];
    this.points = [...this.spine, ...this.outline.flat()];
    while (this.buttons.length > this.points.length) this.buttons.pop().remove();
    while (this.buttons.length < this.points.length) this.buttons.push(this.#button(this.buttons.length));
    this.#draw();
  }

  #draw() {
    const inView = (point) => this.place.transformPoint(new DOMPoint(...point));
    const path = (points) => points.map(inView).map(({ x, y }) => `${x},${y}`).join(" ");
    this.lines.setAttribute("viewBox", `0 0 ${this.width} ${this.height}`);
    this.lines.replaceChildren(
      ...this.outline.map((page) => shape("polygon", { class: "line", points: path(page) })),
      shape("polyline", { class: "line fold", points: path(this.spine) }),
    );
    const percent = (value, whole) => `${100 * Math.min(1, Math.max(0, value / whole))}%`;
    this.buttons.forEach((button, index) => {
      const { x, y } = inView(this.points[index]), ends = this.spine.length;
      button.className = `handle ${index < ends ? "end" : "corner"}`;
      button.setAttribute("aria-label", index < ends ? `End ${index + 1} of the spine` : `Corner ${index - ends + 1} of the crop`);
      // A corner's handle lies inside its page, or those of two pages would cover each other at the spine.
      const page = this.outline.find((one) => one.includes(this.points[index]))?.map(inView);
      const inward = (axis, value) => (page.reduce((sum, point) => sum + point[axis], 0) / page.length > value ? "0" : "-100%");
      button.style.translate = page ? `${inward("x", x)} ${inward("y", y)}` : "";
      Object.assign(button.style, { left: percent(x, this.width), top: percent(y, this.height) });
    });
  }

  #button(index) {
    const button = this.layer.appendChild(make("button"));
    let moved = false, timer, grip;
    const anchor = () => {
      const { left, top, width, height } = this.pair.getBoundingClientRect();
      return [left + (parseFloat(button.style.left) * width) / 100, top + (parseFloat(button.style.top) * height) / 100];
    };
    const moveTo = (clientX, clientY) => {
      const { left, top, width, height } = this.pair.getBoundingClientRect();
      const within = (share) => Math.min(1, Math.max(0, share));
      const inView = new DOMPoint(within((clientX - left) / width) * this.width, within((clientY - top) / height) * this.height);
      const { x, y } = this.place.inverse().transformPoint(inView);
      this.points[index].splice(0, 2, x, y);
      this.held = moved = true;
      this.#draw();
    };
    const settle = () => {
      if (moved) this.changed(index < this.spine.length ? { spine: this.spine } : { outline: this.outline });
      this.held = moved = false;
    };
    button.onpointerdown = (event) => {
      button.setPointerCapture(event.pointerId);
      grip = [event.clientX - anchor()[0], event.clientY - anchor()[1]];
    };
    button.onpointermove = (event) =>
      button.hasPointerCapture(event.pointerId) && moveTo(event.clientX - grip[0], event.clientY - grip[1]);
    button.onpointerup = button.onpointercancel = settle;
    button.onkeydown = (event) => {
      if (!ARROWS[event.key]) return;
      event.preventDefault();
      moveTo(...anchor().map((at, axis) => at + ARROWS[event.key][axis] * (event.shiftKey ? 12 : 2)));
      clearTimeout(timer);
      timer = setTimeout(settle, SETTLE);
    };
    return button;
  }
}
