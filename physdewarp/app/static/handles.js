// Buttons over a picture that are dragged, or moved with the arrow keys.

import { make } from "./dom.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const STEP = 2, LONG_STEP = 12; // pixels of the screen
const SETTLE = 350; // milliseconds after the last key

export class Handles {
  #buttons = new Map();
  #grip = null; // the handle as it was taken, and how far it has gone

  /** `moving` gets the shapes as they are dragged; `dropped` and `deleted` get what the handle edits. */
  constructor(layer, { moving, dropped, deleted }) {
    Object.assign(this, { layer, moving, dropped, deleted });
  }

  get held() {
    return !!this.#grip;
  }

  show(handles, size) {
    this.size = size;
    const percent = (value, axis) => `${100 * Math.max(0, Math.min(1, value / size[axis]))}%`;
    for (const [id, button] of this.#buttons) if (!handles.some((handle) => handle.id === id)) this.#buttons.delete(id, button.remove());
    for (const handle of handles) {
      const { id, kind, label, at, inside, extent, mouseOnly } = handle, button = this.#buttons.get(id) ?? this.#button(id);
      Object.assign(button, { handle, className: `handle ${kind}`, ariaLabel: label, tabIndex: mouseOnly ? -1 : 0, textContent: kind === "drop" ? "×" : "" });
      // A crop's handle lies inside its page, or those of two pages would cover each other.
      const inward = (axis) => (kind === ["level", "upright"][axis] ? "-50%" : inside[axis] > at[axis] ? "0" : "-100%");
      Object.assign(button.style, { left: percent(at[0], 0), top: percent(at[1], 1), translate: inside ? `${inward(0)} ${inward(1)}` : "" });
      if (extent) Object.assign(button.style, { width: percent(extent[0], 0), height: percent(extent[1], 1) });
    }
  }

  focus(id) {
    this.#buttons.get(id)?.focus();
  }

  /** Let go of what is held. */
  settle() {
    const { handle, moved } = this.#grip ?? {};
    clearTimeout(this.timer);
    this.#grip = null;
    if (moved) this.dropped(handle.edits);
  }

  #shift(pixels) {
    const zoom = this.size[0] / this.layer.clientWidth, shapes = this.#grip.handle.moved(pixels.map((length) => length * zoom));
    Object.assign(this.#grip, { pixels, moved: this.#grip.moved || !!shapes });
    if (shapes) this.moving(shapes);
  }

  #button(id) {
    const button = this.layer.appendChild(make("button"));
    const take = () => (this.settle(), (this.#grip = { handle: button.handle, pixels: [0, 0] }));
    let from;
    button.onpointerdown = (event) => {
      button.setPointerCapture(event.pointerId);
      from = [event.clientX, event.clientY];
      take();
    };
    button.onpointermove = ({ pointerId, clientX, clientY }) => {
      const pixels = button.hasPointerCapture(pointerId) && this.#grip && [clientX - from[0], clientY - from[1]];
      if (pixels && pixels.some(Boolean)) this.#shift(pixels);
    };
    button.onpointerup = button.onpointercancel = () => this.settle();
    button.onclick = () => button.handle.kind === "drop" && this.deleted(button.handle.edits);
    button.onkeydown = (event) => {
      if (["Delete", "Backspace"].includes(event.key)) return this.deleted(button.handle.edits);
      if (!ARROWS[event.key]) return;
      event.preventDefault();
      if (this.#grip?.handle.id !== id) take();
      this.#shift(this.#grip.pixels.map((length, axis) => length + ARROWS[event.key][axis] * (event.shiftKey ? LONG_STEP : STEP)));
      clearTimeout(this.timer);
      this.timer = setTimeout(() => this.settle(), SETTLE);
    };
    this.#buttons.set(id, button);
    return button;
  }
}
