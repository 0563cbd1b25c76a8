// Changes to which scans a book has, and to their order. Each is one step that can be undone.

import { count, dialog, make, toast } from "./dom.js";
import { upload } from "./uploads.js";

const arrange = (book, words, order = book.order, removed = book.removed) => book.act("arrange", { order, removed: [...removed], words });

/** The order with `numbers` just before the scan `before`, or at the end. */
function inserted(book, numbers, before) {
  const moving = new Set(numbers), at = before ? book.order.indexOf(before) : book.order.length;
  const rest = (part) => part.filter((number) => !moving.has(number));
  return [...rest(book.order.slice(0, at)), ...numbers, ...rest(book.order.slice(at))];
}

/** The order with `numbers` taking each other's places in turn. */
function permuted(book, numbers) {
  const moving = new Set(numbers), next = numbers.values();
  return book.order.map((number) => (moving.has(number) ? next.next().value : number));
}

function field(words, properties) {
  const input = make("input", properties);
  return [input, make("p", {}, make("label", {}, ...(properties.type === "checkbox" ? [input, ` ${words}`] : [`${words} `, input])))];
}

export const moveBefore = (book, numbers, before) => arrange(book, "the move", inserted(book, numbers, before));
export const reverse = (book, numbers) => arrange(book, "the reversal", permuted(book, numbers.toReversed()));
export const putBack = (book, numbers) => arrange(book, "putting back", book.order, book.gone.filter((one) => !numbers.includes(one)));

export async function remove(book, numbers) {
  await arrange(book, "the removal", book.order, [...book.removed, ...numbers]);
  toast(`Removed ${count(numbers.length, "scan")}. Undo brings ${numbers.length > 1 ? "them" : "it"} back.`);
}

export async function move(book, numbers) {
  const rest = book.scans.filter((number) => !numbers.includes(number));
  const [place, line] = field(numbers.length > 1 ? "The first of them becomes scan" : "It becomes scan",
    { type: "number", min: 1, max: rest.length + 1, value: Math.min(book.place(numbers[0]), rest.length + 1), required: true });
  const { answer } = dialog(`Move ${count(numbers.length, "scan")}`, [line], { yes: "Move" });
  place.select();
  if (await answer) await moveBefore(book, numbers, rest[place.value - 1]);
}

export async function interleave(book, numbers) {
  const places = numbers.map((number) => book.place(number));
  const about = make("p", { className: "hint" }, `For ${count(numbers.length, "scan")} in which all the odd pages come first, and then all the even ones.`);
  const [start, startLine] = field("The even pages begin at scan",
    { type: "number", min: places[1], max: places.at(-1), value: places[Math.ceil(places.length / 2)], required: true });
  const [backward, backwardLine] = field("They were scanned from the last to the first", { type: "checkbox" });
  if (!(await dialog("Interleave odd and even pages", [about, startLine, backwardLine], { yes: "Interleave" }).answer)) return;
  const odd = numbers.filter((_, index) => places[index] < start.value), even = numbers.slice(odd.length);
  if (backward.checked) even.reverse();
  const mixed = numbers.flatMap((_, index) => [odd[index], even[index]]).filter(Boolean);
  await arrange(book, "the interleaving", permuted(book, mixed));
}

/** Put the files' scans in the place of those that are `replaced`, or before `before`, or at the end. Gives their numbers. */
export async function add(book, files, { before, replaced = [] } = {}) {
  const numbers = (await upload(book.key, files, toast)).flatMap((answer) => answer.numbers);
  if (!numbers.length) return [];
  const order = inserted(book, numbers, replaced[0] ?? before);
  await arrange(book, replaced.length ? "the replacement" : "the adding", order, [...book.removed, ...replaced]);
  if (numbers.length >= files.length) toast(`Added ${count(numbers.length, "scan")}, from scan ${book.place(numbers[0])}.`);
  return numbers;
}

export async function repeat(book, scans) {
  const words = book.about.steps.repeat;
  toast(`Repeated ${words} on ${count((await book.act("repeat", { scans })).scans, "scan")}.`);
}
