// A page before and after, with its spine and its doubtful print. The review page and the app both use it.

export function shape(name, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  node.append(...children);
  return node;
}

export class PageView {
  /** `figure` holds a .pair with two images, and a range input. */
  constructor(figure) {
    this.figure = figure;
    this.pair = figure.querySelector(".pair");
    this.range = figure.querySelector("[type=range]");
    this.marks = shape("svg", { role: "img", "aria-label": "The spine, and doubtful print" });
    const divider = Object.assign(document.createElement("div"), { className: "divider" });
    this.pair.append(this.marks, divider);
    this.range.addEventListener("input", () => this.cut(this.range.value));
    divider.addEventListener("pointerdown", (event) => divider.setPointerCapture(event.pointerId));
    divider.addEventListener("pointermove", (event) => {
      const { top, height } = this.pair.getBoundingClientRect();
      if (divider.hasPointerCapture(event.pointerId)) this.cut((100 * (event.clientY - top)) / height);
    });
  }

  /** Show the scan over this many percent of the height. */
  cut(percent) {
    this.range.value = percent;
    this.figure.style.setProperty("--cut", `${this.range.value}%`);
  }

  /** All in the pictures' pixels: `spine` is two points or null, and `doubtful` a list of boxes. */
  mark({ width, height, spine, doubtful }) {
    const boxes = doubtful.map(([x, y, right, bottom]) => shape("rect", { x, y, width: right - x, height: bottom - y }));
    this.marks.setAttribute("viewBox", `0 0 ${width} ${height}`);
    this.marks.replaceChildren(shape("g", { class: "doubtful" }, ...boxes));
    if (spine) this.marks.append(shape("polyline", { class: "spine", points: spine.join(" ") }));
  }
}
