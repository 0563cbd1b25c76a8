"""The review page: one HTML file that works offline."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import jinja2

from physdewarp.attention import IN_WORDS
from physdewarp.formats.atomic import replacing
from physdewarp.parameters import PAPER_TERMS, Parameters


def write_review(path: Path, summary: str, pages: Iterable[dict[str, Any]]) -> None:
    """Each page has its report `entry`, a `preview` or None, `count` (pages in its file) and a `command`."""
    source = Path(__file__).with_name("review.html").read_text("utf-8")
    template = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True).from_string(source)
    values = {"summary": summary, "pages": pages, "neutral": Parameters().as_dict(), "always": PAPER_TERMS[:4]}
    values["in_words"] = IN_WORDS
    shared = Path(__file__).with_name("pageview")
    values["pageview"] = {kind: (shared / f"pageview.{kind}").read_text("utf-8") for kind in ("css", "js")}
    with replacing(path) as partial, partial.open("w", encoding="utf-8", errors="replace") as file:
        file.writelines(template.generate(values))
