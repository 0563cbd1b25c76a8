"""The file that `--text` names."""

from pathlib import Path

from physdewarp.batch.run import Run
from physdewarp.batch.store import digest, file_digest
from physdewarp.errors import OutputError
from physdewarp.formats.atomic import write_file
from physdewarp.structure.prose import as_markdown, as_plain_text


def write_text(path: Path, job: Run, overwrite: bool) -> None:
    """Write it, unless an earlier run of the same command did."""
    publications = [one for one in dict.fromkeys(job.publications.values()) if one.output.path.is_file()]
    key = digest([one.key for one in publications])
    if path.is_file() and {"key": key, "sum": file_digest(path)} in job.store.receipts(path):
        return
    pages = [page for one in publications for page in one.prose(job.settings.jobs)]
    text = (as_markdown if path.suffix.lower() == ".md" else as_plain_text)(pages).encode("utf-8", "replace")
    if path.is_file() and not overwrite and path.read_bytes() != text:
        raise OutputError(f"{path}: already exists; use --overwrite to replace it")
    write_file(path, text)
    if path.is_file():
        job.store.put_receipt(path, {"key": key, "sum": file_digest(path)})
