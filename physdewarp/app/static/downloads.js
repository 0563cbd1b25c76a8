// The buttons that fetch the results. A download starts by itself once the server has made it.

import { count, make, sentence, show, toast } from "./dom.js";

export function downloads(book, signal) {
  const find = show("downloads", document.getElementById("actions"));
  const fetchFile = (what) => make("a", { href: `/api/books/${book.key}/download/${what}`, download: "" }).click();

  function update() {
    const { state, finished, export: job } = book.about, wanted = book.download;
    if (wanted === "report" ? !book.stale : wanted && (!job || ["ready", "failed"].includes(job.state))) {
      book.download = null;
      if (wanted === "report" || job?.state === "ready") fetchFile(wanted);
      else toast(job ? sentence(job.error) : "The book changed, so ask for the download again.");
    }
    for (const button of document.querySelectorAll("#actions button"))
      button.disabled = state === "working" || !finished || !!book.download;
    const preparing = job?.state === "rendering" && job.left ? `Preparing: ${count(job.left, "scan")} left` : "Preparing…";
    find("#exporting").textContent = book.download ? preparing : state === "paused" && finished ? "Finished pages only" : "";
  }

  for (const what of ["pdf", "images", "report"])
    find(`#get-${what}`).onclick = async () => {
      if (what !== "report") await book.act(`export/${what}`);
      book.download = what;
      await book.refresh();
    };
  update();
  book.addEventListener("update", update, { signal });
}
