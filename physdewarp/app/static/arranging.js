// Changes to which scans a book has, and to their order. Each is one step that can be undone.

import { count, dialog, make, tell, toast } from "./dom.js";
import { upload } from "./uploads.js";

const arrange = (book, words, wishes) => book.act("arrange", { ...wishes, words });

function field(words, properties) {
  const input = make("input", properties);
  return [input, make("p", {}, make("label", {}, ...(properties.type === "checkbox" ? [input, ` ${words}`] : [`${words} `, input])))];
}

export const moveBefore = (book, numbers, before) => arrange(book, "the move", { move: numbers, before });
export const reverse = (book, numbers) => arrange(book, "the reversal", { permute: numbers.toReversed() });
export const putBack = (book, numbers) => arrange(book, "putting back", { put_back: numbers });

export async function remove(book, numbers) {
  await arrange(book, "the removal", { remove: numbers });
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
  await arrange(book, "the interleaving", { permute: mixed });
}

/** Put the files' scans in the place of those that are `replaced`, or before `before`, or at the end. Gives their numbers. */
export async function add(book, files, { before, replaced = [] } = {}) {
  const numbers = (await upload(book.key, files, toast)).flatMap((answer) => answer.numbers);
  if (!numbers.length) return [];
  const wishes = { move: numbers, before: replaced[0] ?? before, remove: replaced, put_back: numbers };
  await arrange(book, replaced.length ? "the replacement" : "the adding", wishes);
  toast(`Added ${count(numbers.length, "scan")}, from scan ${book.place(numbers[0])}.`);
  return numbers;
}

export async function repeat(book, numbers) {
  const words = book.about.steps.repeat, { scans, skipped } = await book.act("repeat", { scans: numbers });
  const done = `Repeated ${words} on ${count(scans.length, "scan")}`;
  if (!skipped.length) return toast(`${done}.`);
  const places = skipped.map((number) => book.place(number)).join(", ");
  tell(done, [`Skipped ${skipped.length > 1 ? "scans" : "scan"} ${places}: it does not fit their pages, or they have no picture yet.`]);
}
