"""Typefaces and photographs, from the Debian packages in training/packages.txt.

They are listed by name so that a machine's other fonts never enter training.
"""

import functools
from dataclasses import dataclass
from pathlib import Path

from PIL import Image, ImageFont

ROOTS = (Path("/usr/share/fonts"), Path("/usr/share/texmf/fonts"), Path("/usr/share/backgrounds"))

TRAINING_FONTS = {
    "latin": """
        texgyretermes-regular texgyretermes-italic texgyretermes-bold texgyrepagella-regular texgyrepagella-italic
        texgyreschola-regular texgyrebonum-regular texgyreheros-regular texgyreheroscn-regular texgyrecursor-regular
        texgyreadventor-regular LiberationSerif-Regular LiberationSans-Regular LiberationMono-Regular cmunrm cmunti
        cmunbx cmunss cmuntt cmunorm Cardo104s Cardoi99 JunicodeTwoBeta-Regular JunicodeTwoBeta-Italic Fanwood
        FanwoodText LindenHill GoudyBookletter1911 Century-Catalogue BaskervaldADFStd NotoSerif-Regular NotoSerif-Bold
        NotoSans-Regular DejaVuSerif DejaVuSans STIXGeneral-Regular Lato-Regular Lato-Light OpenSans-Regular
        Carlito-Regular Karla-Regular Quattrocento-Regular Prociono GNUTypewriter CourierPrime DancingScript-Regular
        Amiri-Regular""",
    "cyrillic": "LiberationSerif-Regular NotoSerif-Regular NotoSans-Regular cmunrm DejaVuSerif",
    "cjk": "NotoSerifCJK-Regular NotoSansCJK-Regular",
    "arabic": "Amiri-Regular NotoNaskhArabic-Regular NotoSansArabic-Regular",
    "maths": "STIXGeneral-Italic DejaVuSerif",
}
UNSEEN_FONTS = {
    "latin": "GentiumPlus-Regular GentiumBookPlus-Regular Caladea-Regular PTF55F PTS55F Yrsa-Regular Cabin-Regular",
    "cyrillic": "PTF55F GentiumPlus-Regular",
    "cjk": "ipaexm",
    "arabic": "Scheherazade-Regular",
    "maths": "GentiumPlus-Italic",
}
TRAINING_PHOTOS = """
    Bridge_by Dragonfly_by Picture_0B_by Picture_1A_by aitzgorri_by analogpattern_by free_by friends_by greentock_by
    life_by seeding_by sunset_by umang_by Infinite-Sea_by Painting-Colors_by"""
UNSEEN_PHOTOS = "Wine_by picosdeeuropa_by Fossa_by Kleiber_by"


@dataclass(frozen=True)
class Assets:
    """Font files by script, and photographs. With none, pages use Pillow's own font and drawn pictures."""

    fonts: dict[str, list[Path]]
    photos: list[Path]

    @classmethod
    def named(cls, name: str) -> "Assets":
        """`training`, `unseen` or `builtin`."""
        if name == "builtin":
            return cls({}, [])
        fonts, photos = {"training": (TRAINING_FONTS, TRAINING_PHOTOS), "unseen": (UNSEEN_FONTS, UNSEEN_PHOTOS)}[name]
        found = {script: [_find(stem) for stem in stems.split()] for script, stems in fonts.items()}
        return cls(found, [_find(stem) for stem in photos.split()])


@functools.cache
def _installed() -> dict[str, Path]:
    files = sorted(path for root in ROOTS for path in root.rglob("*.*"))
    usable = (path for path in files if path.suffix in (".ttf", ".otf", ".ttc", ".jpg"))
    return {"".join(path.stem.replace(" ", "").partition("_by")[:2]): path for path in usable}


def _find(stem: str) -> Path:
    if stem not in _installed():
        raise FileNotFoundError(f"{stem} is not installed; install the Debian packages in training/packages.txt")
    return _installed()[stem]


def font(path: Path | None, size: float) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(size) if path is None else ImageFont.truetype(path, size)


@functools.cache
def photo(path: Path) -> Image.Image:
    with Image.open(path) as image:
        image.thumbnail((1800, 1800))
        return image.convert("RGB")
