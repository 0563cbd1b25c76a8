"""What the user can choose about a restoration."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from physdewarp.errors import UsageError
from physdewarp.page_size import check_page_size
from physdewarp.parameters import PAPER_TERMS, Parameters, checked

Known = Mapping[int, Mapping[str, float]]  # parameters by the sign of the side
SPINES = ("left", "right", "top", "bottom", "middle", "middle-horizontal")
CHOICES: dict[str, tuple[Any, ...]] = {
    "capture": ("auto", "glass", "camera"),
    "spine": ("auto", *SPINES),
    "model": ("full", "paper"),
    "prior": ("cnn", "whitespace", "statistics"),
    "search": ("judge", "black-box"),
    "deblur": ("learned", "linear", "none"),
    "split": (None, "ltr", "rtl"),
    "colour": ("keep", "grey", "bw", "auto"),
    "size": ("faithful", "small"),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """The defaults make a blind run. Each field is the `restore` flag of the same name; `fixed` is `--set`."""

    capture: str = "auto"
    spine: str = "auto"
    model: str = "full"
    prior: str = "cnn"
    search: str = "judge"
    deblur: str = "learned"
    fixed: Mapping[str, float] = field(default_factory=dict)
    split: str | None = None
    deskew: bool = False
    upright: bool = False
    crop: bool = False
    whiten: bool = False
    finish: bool = False
    colour: str = "keep"
    size: str = "faithful"
    paper: str | None = None
    margin: float | None = None
    dpi: float | None = None
    drop_blank: bool = False
    checkpoints: tuple[Path, ...] = ()
    device: str = "cpu"

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in choices:
                raise UsageError(f"{name} must be one of {', '.join(map(str, choices))}, not {getattr(self, name)!r}")
        check_page_size(self.paper, self.margin, self.dpi)
        if self.finish:
            for name, value in {"upright": True, "split": self.split or "ltr", "deskew": True, "crop": True}.items():
                object.__setattr__(self, name, value)
        object.__setattr__(self, "fixed", checked(self.fixed))
        object.__setattr__(self, "checkpoints", tuple(map(Path, self.checkpoints)))

    def held(self, known: Mapping[str, float]) -> dict[str, float]:
        """Every parameter that is not to be searched, on a side of which a profile or report gives `known`."""
        neutral = {name: value for name, value in Parameters().as_dict().items() if name not in PAPER_TERMS}
        return (neutral if self.model == "paper" else {}) | dict(known) | dict(self.fixed)
