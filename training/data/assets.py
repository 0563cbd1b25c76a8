"""Typefaces and photographs, from the Debian packages in training/packages.txt.

They are listed by name so that a machine's other fonts never enter training.
"""

import functools
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from PIL import Image, ImageFont

ROOTS = tuple(
    Path("/usr/share", folder)
    for folder in (
        "texlive/texmf-dist/fonts/opentype",
        "texlive/texmf-dist/fonts/truetype",
        "fonts",
        "texmf/fonts",
        "backgrounds",
    )
)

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
# The restorers draw letters, so they see more of the faces that books are set in.
BOOK_FONTS = TRAINING_FONTS | {
    "latin": TRAINING_FONTS["latin"]
    + """
        Baskervaldx-Reg Baskervaldx-Ita BaskervilleF-Regular LibreBaskerville-Regular KpRoman-Regular Domitian-Roman
        Cochineal-Roman Cochineal-Italic Cochineal-Bold Crimson-Roman CrimsonPro-Regular CrimsonPro-Italic
        STIXTwoText-Regular STIXTwoText-Italic TeXGyreTermesX-Regular TeXGyreScholaX-Regular TeXGyreScholaX-Italic
        IbarraRealNova-Regular Erewhon-Regular Erewhon-Italic Heuristica-Regular fbb-Regular fbb-Italic ETbb-Regular
        Coelacanth LibreBodoni-Regular LibreCaslonText-Regular Alegreya-Regular IBMPlexSerif-Regular IMFeENrm28P
        IMFeENsc28P SourceSerifPro-Regular Merriweather-Regular TheanoDidot-Regular TheanoModern-Regular
        TheanoOldStyle-Regular Bitter-Regular Spectral-Regular Rosario-Regular Blankenburg_UNZ1A texgyreheros-bold
        texgyretermes-regular LiberationSerif-Regular LiberationSerif-Italic STIXGeneral-Regular""",
    "hand": "dkg dkgIt Kristi DancingScript-Regular",
    "manuscript": "dkg dkgIt Kristi DancingScript-Regular QTHandwriting QTMerryScript miama ComicNeueAngular-Regular",
}
# Which way is up must be known in every common script, or print in it would be turned by guesswork.
SCRIPT_FONTS = dict.fromkeys(("han", "kana", "hangul"), TRAINING_FONTS["cjk"]) | {
    "greek": "NotoSerif-Regular NotoSans-Regular LiberationSerif-Regular Cardo104s TheanoDidot-Regular",
    "hebrew": "NotoSerifHebrew-Regular NotoSansHebrew-Regular Cardo104s LiberationSerif-Regular",
    "devanagari": "NotoSerifDevanagari-Regular NotoSansDevanagari-Regular",
    "thai": "NotoSerifThai-Regular NotoSansThai-Regular NotoLoopedThai-Regular",
}
UNSEEN_FONTS = {
    "latin": "GentiumPlus-Regular GentiumBookPlus-Regular Caladea-Regular PTF55F PTS55F Yrsa-Regular Cabin-Regular",
    "cyrillic": "PTF55F GentiumPlus-Regular",
    "cjk": "ipaexm",
    "arabic": "Scheherazade-Regular",
    "maths": "GentiumPlus-Italic",
    "manuscript": "QTChanceryType-Italic",
}
TRAINING_PHOTOS = """
    Bridge_by Dragonfly_by Picture_0B_by Picture_1A_by aitzgorri_by analogpattern_by free_by friends_by greentock_by
    life_by seeding_by sunset_by umang_by Infinite-Sea_by Painting-Colors_by"""
UNSEEN_PHOTOS = "Wine_by picosdeeuropa_by Fossa_by Kleiber_by"
# One in eight is kept for validation.
GALLERY = ("games/endless-sky/images/land/*.jpg", "wallpapers/*/contents/images/2560x1600.*")


@dataclass(frozen=True)
class Assets:
    """Font files by script, and photographs. With none, pages use Pillow's own font and drawn pictures."""

    fonts: dict[str, list[Path]]
    photos: list[Path]
    name: str = "builtin"
    real: Path | None = None  # the folder of real pages

    def gallery(self) -> list[list[Path]]:
        """Collections of pictures to fill a page with: the photographs, and many more."""
        return [] if self.name == "builtin" else [self.photos, *_gallery(self.name == "unseen")]

    def gallery_picture(self, rng: np.random.Generator) -> Image.Image:
        """Each collection counts alike, as the large photographs give many more different crops."""
        collection = self.gallery()[rng.integers(len(self.gallery()))]
        source = photo(collection[rng.integers(len(collection))])
        return source.rotate(90 * rng.choice([0, 1], p=[0.85, 0.15]), expand=True)

    def italic(self) -> "Assets":
        """With only the italics of its Latin typefaces, if it has any."""
        slanted = [path for path in self.fonts.get("latin", ()) if "ita" in path.stem.lower().rpartition("-")[2][:3]]
        return replace(self, fonts=self.fonts | {"latin": slanted}) if slanted else self

    def typeface(self, script: str, rng: np.random.Generator) -> Path | None:
        paths = self.fonts.get(script)
        return paths[rng.integers(len(paths))] if paths else None

    @classmethod
    def named(cls, name: str) -> "Assets":
        """`training`, `books`, `unseen` or `builtin`."""
        if name == "builtin":
            return cls({}, [])
        fonts = {"training": TRAINING_FONTS, "books": BOOK_FONTS, "unseen": UNSEEN_FONTS}[name]
        photos = UNSEEN_PHOTOS if name == "unseen" else TRAINING_PHOTOS
        fonts = SCRIPT_FONTS | fonts
        found = {script: [_find(stem) for stem in stems.split()] for script, stems in fonts.items()}
        return cls(found, [_find(stem) for stem in photos.split()], name)


@functools.cache
def _installed() -> dict[str, Path]:
    files = sorted(path for root in ROOTS for path in root.rglob("*.*"))
    usable = (path for path in files if path.suffix in (".ttf", ".otf", ".ttc", ".jpg"))
    return {"".join(path.stem.replace(" ", "").partition("_by")[:2]): path for path in usable}


@functools.cache
def _gallery(unseen: bool) -> list[list[Path]]:
    collections = [sorted(Path("/usr/share").glob(pattern)) for pattern in GALLERY]
    if not all(collections):
        raise FileNotFoundError("pictures are missing; install the Debian packages in training/packages.txt")
    return [[path for index, path in enumerate(paths) if (index % 8 == 3) == unseen] for paths in collections]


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
