// The buttons that every view of a started book has.

import { choose, size } from "./choices.js";
import { isTyping, navigate, show, toast } from "./dom.js";
import { download } from "./downloads.js";

export function toolbar(book, signal) {
  const find = show("toolbar", document.getElementById("actions"));

  function update() {
    const { state, finished, steps, progress } = book.about;
    for (const [way, word, keys] of [["undo", "Undo", "Ctrl+Z"], ["redo", "Redo", "Ctrl+Y"]])
      Object.assign(find(`#${way}`), { disabled: !steps[way], title: steps[way] ? `${word} ${steps[way]} (${keys})` : "" });
    for (const what of ["pdf", "images", "report"]) find(`#get-${what}`).disabled = state === "working" || !finished || (what !== "report" && !book.printable);
    find("#size").textContent = size(book.about);
    Object.assign(find("#progress"), { value: progress, hidden: !book.busy });
  }

  /** A step on one scan is shown where it happened. */
  async function step(way, word) {
    await book.settle?.();
    const { words, scans } = await book.act(way), [, , open] = location.hash.split("/");
    if (!words) return;
    toast(`${word} ${words}.`);
    if (open && scans.length === 1 && +open !== scans[0]) navigate(`${book.key}/${scans[0]}`);
  }

  const undo = () => book.inTurn(() => step("undo", "Undid")), redo = () => book.inTurn(() => step("redo", "Redid"));
  [find("#undo").onclick, find("#redo").onclick, find("#choose").onclick] = [undo, redo, () => choose(book)];
  for (const what of ["pdf", "images", "report"]) find(`#get-${what}`).onclick = () => download(book, what);
  addEventListener("keydown", (event) => {
    const key = event.key.toLowerCase();
    if (!(event.ctrlKey || event.metaKey) || event.target.closest("dialog") || !["z", "y"].includes(key)) return;
    event.preventDefault();
    // A field's own undo would show an old value and change nothing. Leaving it sends what was typed.
    if (isTyping(event)) document.getElementById("accept").focus();
    key === "y" || event.shiftKey ? redo() : undo();
  }, { signal });
  update();
  book.addEventListener("update", update, { signal });
}
