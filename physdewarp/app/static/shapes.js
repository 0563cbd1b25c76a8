// What can be dragged on a scan. Points are [x, y] on the upright picture, whose `size` is given.
// A handle lies `at` a point; `moved` gives the shapes after a shift, and `edits` names what it changes.

const LEAST = 0.03; // share of the picture that a crop, or the gap between a line's ends, must keep
const SIDES = ["right", "bottom", "left", "top"];

const plus = (a, b, times = 1) => [a[0] + times * b[0], a[1] + times * b[1]];
const minus = (a, b) => plus(a, b, -1);
const dot = (a, b) => a[0] * b[0] + a[1] * b[1];
const centre = (points) => points.reduce((sum, point) => plus(sum, point, 1 / points.length), [0, 0]);
export const between = (a, b, share) => plus(a, minus(b, a), share);
export const within = (point, size) => point.map((value, axis) => Math.max(0, Math.min(size[axis], value)));

/** The unit vector across the line from `a` to `b` that points away from `inside`. */
function normal([a, b], inside) {
  const [x, y] = minus(b, a), across = plus([0, 0], [-y, x], 1 / Math.hypot(x, y));
  return dot(across, minus(inside, a)) > 0 ? minus([0, 0], across) : across;
}

/** Two points on a line, clear of the picture's edges and of the crop's corners. */
export function gripsOn([a, b], size) {
  const axis = Math.abs(b[0] - a[0]) > Math.abs(b[1] - a[1]) ? 0 : 1;
  return [0.12, 0.88].map((share) => between(a, b, (share * size[axis] - a[axis]) / (b[axis] - a[axis])));
}

function lineHandles(name, words, line, size) {
  const across = normal(line, [-1, -1]), at = between(...line, 0.3);
  const end = (point, index) => ({
    id: `${name} ${index}`, kind: "end", label: `End ${index + 1} of ${words}`, at: point, edits: { name },
    moved(shift) {
      const to = within(plus(point, shift), size);
      return Math.hypot(...minus(to, line[1 - index])) > LEAST * size[0] && { [name]: line.with(index, to) };
    },
  });
  const moved = (shift) => ({ [name]: line.map((point) => plus(point, across, dot(minus(within(plus(at, shift), size), at), across))) });
  return [{ id: name, kind: "whole", label: `Move ${words}`, at, edits: { name }, moved }, ...line.map(end)];
}

/** The page with one edge moved outward or inward. It stops at the picture's edge, at the split, and before the far edge. */
function withEdge(page, edge, shift, cut, size) {
  const ends = [edge, (edge + 1) % 4], line = ends.map((index) => page[index]);
  const middle = centre(line), outward = normal(line, centre(page)), axis = +(Math.abs(outward[1]) > Math.abs(outward[0]));
  const limits = [((outward[axis] > 0 ? size[axis] : 0) - middle[axis]) / outward[axis]];
  const toCut = cut.length && normal(cut, centre(page));
  if (toCut && dot(toCut, outward) > 0.5) limits.push(dot(minus(cut[0], middle), toCut) / dot(toCut, outward));
  const least = LEAST * size[axis] - 2 * dot(minus(middle, centre(page)), outward);
  const step = Math.max(least, Math.min(dot(shift, outward), Math.max(0, Math.min(...limits))));
  return page.map((point, index) => (ends.includes(index) ? plus(point, outward, step) : point));
}

const pageName = (pages, index) => (pages.length === 1 ? "the page" : `the ${centre(pages[index])[0] < centre(pages[1 - index])[0] ? "left" : "right"} page`);
const cross = (a, b) => a[0] * b[1] - a[1] * b[0];

/** A photographed page is no rectangle, so each of its corners moves alone. It stays convex. */
function cornerHandles({ outline }, size) {
  const turnAt = (page, at) => Math.sign(cross(minus(page[(at + 1) % 4], page[at]), minus(page[(at + 2) % 4], page[at])));
  return outline.flatMap((page, index) => page.length !== 4 ? [] : page.map((corner, at) => {
    const [x, y] = minus(corner, centre(page)), name = `${y < 0 ? "top" : "bottom"} ${x < 0 ? "left" : "right"}`;
    return {
      id: `corner ${index} ${at}`, kind: "corner", label: `The ${name} corner of ${pageName(outline, index)}`, at: corner, inside: centre(page), edits: { name: "outline" },
      moved(shift) {
        const moved = page.with(at, within(plus(corner, shift), size));
        return page.every((_, one) => turnAt(moved, one) === turnAt(page, one)) && { outline: outline.with(index, moved) };
      },
    };
  }));
}

function cropHandles({ outline, cut }, size) {
  return outline.flatMap((page, index) => page.length !== 4 ? [] : page.flatMap((corner, edge) => {
    const line = [corner, page[(edge + 1) % 4]], [x, y] = normal(line, centre(page));
    const side = SIDES[(Math.round((2 * Math.atan2(y, x)) / Math.PI) + 4) % 4];
    const crop = outline.length === 1 ? "the crop" : `${pageName(outline, index)}'s crop`;
    const handle = (edges, more) => ({
      edits: { name: "outline" }, inside: centre(page), ...more,
      moved: (shift) => ({ outline: outline.with(index, edges.reduce((moved, one) => withEdge(moved, one, shift, cut, size), page)) }),
    });
    return [
      handle([edge], { id: `edge ${index} ${edge}`, kind: ["left", "right"].includes(side) ? "upright" : "level", label: `The ${side} edge of ${crop}`, at: centre(line) }),
      handle([edge, (edge + 3) % 4], { id: `corner ${index} ${edge}`, kind: "corner", label: `A corner of ${crop}`, at: corner, mouseOnly: true }),
    ];
  }));
}

export const sorted = ([a, b]) => [Math.min, Math.max].map((pick) => [pick(a[0], b[0]), pick(a[1], b[1])]);

function boxHandles(name, boxes, size) {
  return boxes.flatMap((box, index) => {
    const handle = (id, kind, label, at, to) => ({
      id: `${name} ${index} ${id}`, kind, label: `${label} box ${index + 1}`, at, edits: { name, index },
      moved: (shift) => to && { [name]: boxes.with(index, to(shift)) },
    });
    const slid = (shift) => box.map((corner) => plus(corner, minus(within(plus(box[0], shift), minus(size, minus(box[1], box[0]))), box[0])));
    const tip = (corner, end) =>
      handle(end, "tip", ["Top left corner of", "Bottom right corner of"][end], corner, (shift) => box.with(end, within(plus(corner, shift), size)));
    return [
      { ...handle("all", "box", "Move", centre(box), slid), extent: minus(...sorted(box).reverse()) },
      ...box.map(tip),
      handle("drop", "drop", "Delete", [box[1][0], box[0][1]]),
    ];
  });
}

export function handlesOf(shapes, mode, size) {
  const line = (name, words) => (shapes[name].length ? lineHandles(name, words, shapes[name], size) : []);
  if (mode === "crop") return [...line("cut", "the split"), ...(shapes.isPhoto ? cornerHandles : cropHandles)(shapes, size)];
  return mode === "spine" ? line("spine", "the spine") : boxHandles(mode, shapes[mode] ?? [], size);
}
