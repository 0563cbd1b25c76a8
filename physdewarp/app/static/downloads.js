// Fetching a result: a dialog shows the progress, and the download starts once the server has made the file.

import { call } from "./api.js";
import { count, dialog, make, sentence, timeLeft } from "./dom.js";

const TITLES = { pdf: "Making the PDF", images: "Making the images", report: "Making the report" };
const STAGES = { joining: "Putting the pages together", reading: "Reading the text" };

function progress(book, since) {
  const { export: job, progress, seconds } = book.about;
  if (job?.state !== "writing") return [`${count(book.stale + (job?.left ?? 0), "scan")} to go${timeLeft(seconds)}`, progress];
  since[job.stage] ??= Date.now();
  const left = job.stage === "reading" && job.share ? ((Date.now() - since.reading) / 1000) * (1 / job.share - 1) : null;
  return [`${STAGES[job.stage]}${timeLeft(left)}`, job.share];
}

export async function download(book, what) {
  await book.settle?.();
  await (what === "report" ? book.refresh() : book.act(`export/${what}`));
  const words = make("p", { role: "status" }), bar = make("progress", { max: 1, ariaLabel: "Progress" }), since = {};
  const box = dialog(TITLES[what], [words, bar], {}), watching = new AbortController();

  /** With `lines` to read, the dialog stays open. */
  function end(title, lines = [], className = "") {
    watching.abort();
    if (!lines.length) return box.close();
    [box.querySelector("h2").textContent, box.querySelector(".no").textContent, bar.hidden] = [title, "Close", true];
    words.replaceWith(...lines.map((line) => make("p", { className, role: "alert" }, sentence(line))));
  }

  function update() {
    const job = book.about.export;
    const state = what === "report" ? (book.stale ? "rendering" : "ready") : (job?.state ?? "failed");
    if (["rendering", "writing"].includes(state)) return void ([words.textContent, bar.value] = progress(book, since));
    if (state !== "ready") {
      const why = job?.error || book.about.error || "the book was changed meanwhile";
      return end("The download could not be made", [why, "Your book and its corrections are safe."], "failed");
    }
    make("a", { href: `/api/books/${book.key}/download/${what}`, download: "" }).click();
    const partial = book.about.state === "paused" ? ["it holds only the scans that are finished"] : [];
    end("Downloaded, but please note", [...partial, ...(what === "report" ? [] : job.warnings)]);
  }

  book.addEventListener("update", update, watching);
  update();
  await box.answer;
  if (watching.signal.aborted) return;
  watching.abort();
  await call("DELETE", `/${book.key}/export`);
  await book.refresh();
}
