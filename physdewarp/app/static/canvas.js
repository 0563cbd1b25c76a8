// The scan, upright, with what was found and removed drawn over it, and the handles that change it.

import { shape } from "./pageview/pageview.js";
import { picture } from "./dom.js";
import { Handles } from "./handles.js";
import { between, gripsOn, handlesOf, sorted, within } from "./shapes.js";

const BOXES = ["kept", "erased"];
const SMALLEST_BOX = 4, AROUND_MARK = 0.004; // pixels of the screen; and a share of the picture

export class Canvas {
  /** `changed` gets each change, in shares of the scan. */
  constructor(root, changed) {
    Object.assign(this, { root, changed, scan: null, state: null, mode: "crop", drawing: null });
    [this.image, this.tint] = ["", "removed"].map((name) => shape("image", { class: name, preserveAspectRatio: "none" }));
    [this.turned, this.lines] = [shape("g", {}, this.image, this.tint), shape("g", {})];
    this.svg = root.appendChild(shape("svg", { role: "img", "aria-label": "The scan" }, this.turned, this.lines));
    this.handles = new Handles(root, {
      moving: (shapes) => this.#draw(Object.assign(this.shapes, shapes)),
      dropped: (edits) => this.#dropped(edits),
      deleted: ({ name, index }) => BOXES.includes(name) && changed({ [name]: { drop: [this.state[name][index]] } }),
    });
    this.svg.onpointerdown = (event) => BOXES.includes(this.mode) && this.shapes && this.#drawBox(event);
  }

  /** `values` may hold the `scan`, the `mode`, and the `state`: the turn, and shapes in shares of the scan. */
  show(values) {
    const { scan, state } = Object.assign(this, values);
    if (values.scan) this.image.setAttribute("href", picture(scan.picture));
    if (!scan || !state || this.handles.held || this.drawing) return;
    const { width, height } = scan, size = (this.size = state.turn % 180 ? [height, width] : [width, height]);
    const turning = new DOMMatrix().translate(size[0] / 2, size[1] / 2).rotate(state.turn).translate(-width / 2, -height / 2);
    this.fromShares = turning.scale(width, height);
    this.root.style.setProperty("--aspect", size[0] / size[1]);
    this.svg.setAttribute("viewBox", `0 0 ${size.join(" ")}`);
    this.turned.setAttribute("transform", turning);
    for (const image of [this.image, this.tint]) for (const side of ["width", "height"]) image.setAttribute(side, scan[side]);
    if (state.removed) this.tint.setAttribute("href", `data:image/png;base64,${state.removed}`);
    const placed = (points) => this.#mapped(this.fromShares, points);
    const box = (edges) => sorted(placed([edges.slice(0, 2), edges.slice(2)]));
    // A line that a person dropped keeps its handles where they were.
    const line = ({ ends, own }) => (own || !ends.length ? placed(ends) : gripsOn(placed(ends), size));
    const boxes = Object.fromEntries([...BOXES, "marks"].map((name) => [name, state[name].map(box)]));
    this.shapes = { outline: state.outline.map(placed), cut: line(state.cut), spine: line(state.spine), isPhoto: state.isPhoto, ...boxes };
    this.#draw();
  }

  #mapped(matrix, points) {
    return points.map((point) => matrix.transformPoint(new DOMPoint(...point))).map(({ x, y }) => [x, y]);
  }

  #shares(points) {
    return this.#mapped(this.fromShares.inverse(), points).map((point) => point.map((share) => +share.toFixed(5)));
  }

  #draw() {
    const { shapes, size, mode } = this, path = (points) => `M${points.join(" ")}Z`, [width, height] = size;
    const box = (name, around = 0) => (corners) => {
      const [[x, y], [right, bottom]] = sorted(corners);
      return shape("rect", { class: name, x: x - around, y: y - around, width: right - x + 2 * around, height: bottom - y + 2 * around });
    };
    const line = (name, ends) => (ends.length ? [shape("polyline", { class: name, points: [-40, 40].map((far) => between(...ends, far)).join(" ") })] : []);
    const whole = path([[0, 0], [width, 0], size, [0, height]]);
    this.lines.replaceChildren(
      shape("path", { class: "outside", d: shapes.outline.length ? whole + shapes.outline.map(path).join("") : "" }),
      ...shapes.outline.map((page) => shape("path", { class: "crop", d: path(page) })),
      ...shapes.marks.map(box("mark", AROUND_MARK * width)),
      ...BOXES.flatMap((name) => shapes[name].map(box(name))),
      ...(this.drawing ? [box(mode)(this.drawing)] : []),
      ...(mode === "spine" ? line("fold", shapes.spine) : line("cut", shapes.cut)),
    );
    this.handles.show(handlesOf(shapes, mode, size), size);
  }

  #dropped({ name, index }) {
    const now = this.shapes[name];
    if (!BOXES.includes(name)) return this.changed({ [name]: name === "outline" ? now.map((page) => this.#shares(page)) : this.#shares(now) });
    this.changed({ [name]: { drop: [this.state[name][index]], add: [sorted(this.#shares(now[index])).flat()] } });
  }

  #drawBox(start) {
    const { svg, size } = this, { left, top, width } = svg.getBoundingClientRect(), zoom = size[0] / width;
    const at = ({ clientX, clientY }) => within([(clientX - left) * zoom, (clientY - top) * zoom], size);
    svg.setPointerCapture(start.pointerId);
    svg.onpointermove = (event) => this.#draw((this.drawing = [at(start), at(event)]));
    svg.onpointerup = svg.onpointercancel = () => {
      const box = this.drawing && sorted(this.drawing);
      svg.onpointermove = svg.onpointerup = svg.onpointercancel = this.drawing = null;
      if (box?.[0].every((low, axis) => box[1][axis] - low > SMALLEST_BOX * zoom)) this.addBoxes(this.mode, [sorted(this.#shares(box)).flat()]);
      else this.#draw();
    };
  }

  addBoxes(name, add) {
    return this.changed({ [name]: { add } });
  }
}
