"""An image in memory, with what must survive its restoration."""

from dataclasses import dataclass, field, replace

import numpy as np
from PIL import Image

from physdewarp.errors import InputError
from physdewarp.formats.likeness import Look
from physdewarp.formats.palette import Colour, ink_numbers, is_black_on_white, paper_first
from physdewarp.page_size import ASSUMED_DPI, PIXEL_LIMIT
from physdewarp.pixels import is_grey


def check_size(width: float, height: float) -> None:
    if width * height > PIXEL_LIMIT:
        raise InputError(f"{width:.0f} × {height:.0f} pixels is over the limit of {PIXEL_LIMIT // 10**6} million")


@dataclass(frozen=True)
class Raster:
    """`pixels` (H, W, C) hold grey or RGB, then alpha if there is one.

    CMYK is held as the RGB it reflects, then its black plate, so that all pictures restore alike.
    A page of flat inks has a `palette`, paper first. With one ink it is `one_bit`, and held as black on white.
    """

    pixels: np.ndarray
    one_bit: bool = False
    cmyk: bool = False
    dpi: tuple[float, float] | None = None
    icc: bytes | None = None
    exif: bytes = field(default=b"", repr=False)
    palette: tuple[Colour, ...] = ()
    png_colour: tuple[tuple[bytes, bytes], ...] = ()  # chunks, by name, that say how a PNG's values look
    focal: float | None = None  # of its camera, in diagonals
    located: bool = False  # its file says where it was taken, so the file's own bytes may not be passed on

    @property
    def size(self) -> tuple[int, int]:
        return self.pixels.shape[1], self.pixels.shape[0]

    @property
    def colours(self) -> int:
        return 3 if self.pixels.shape[2] >= 3 else 1

    @property
    def aspect(self) -> float:
        """A pixel's height over its width. A tag too lopsided for any scanner is taken to be false."""
        ratio = self.dpi[0] / self.dpi[1] if self.dpi else 1.0
        return ratio if 0.2 < ratio < 5 and abs(ratio - 1) > 0.01 else 1.0

    @classmethod
    def from_pil(cls, image: Image.Image) -> "Raster":
        if image.mode == "CMYK":
            return cls.from_inks(np.asarray(image))
        if image.mode.startswith("I"):
            return cls(np.asarray(image).clip(0, 65535).astype(np.uint16)[..., None])
        if image.mode == "F":
            raise InputError("floating-point pixels are not supported; save it with 8 or 16 bits")
        alpha = "A" if image.has_transparency_data else ""
        grey = image.mode in ("1", "L", "LA", "La")
        if image.mode in ("P", "PA"):
            used = np.unique(np.asarray(image.getchannel(0)))
            palette = np.reshape(image.getpalette("RGB") or [], (-1, 3))
            grey = bool(np.ptp(palette[used[used < len(palette)]], axis=1).sum() == 0)
        mode = ("L" if grey else "RGB") + alpha
        pixels = np.atleast_3d(np.array(image if image.mode == mode else image.convert(mode)))
        raster = cls(pixels, one_bit=image.mode == "1" and not alpha)
        return raster.as_two_tone() if image.mode == "P" and not alpha and len(used) <= 2 else raster

    @classmethod
    def plainest(cls, pixels: np.ndarray) -> "Raster":
        """Grey, if the colour `pixels` hold nothing else."""
        return cls(np.ascontiguousarray(pixels[..., :1] if is_grey(pixels) else pixels))

    def as_two_tone(self) -> "Raster":
        """1-bit, if it has two colours."""
        image = self.to_pil()
        found = (image if image.mode == "L" else image.convert("RGB")).getcolors(2) or []
        colours = {colour if isinstance(colour, tuple) else (int(colour),) * 3 for _, colour in found}
        return self.in_inks(paper_first(colours)) if len(colours) == 2 else self

    def in_inks(self, palette: tuple[Colour, ...]) -> "Raster":
        """With each pixel made the paper or one of the inks."""
        if len(palette) > 2:
            return replace(self, pixels=np.array(palette, np.uint8)[ink_numbers(self.pixels, palette)], palette=palette)
        paper, ink = (Image.new("RGB", (1, 1), colour).convert("L").getpixel((0, 0)) for colour in palette)
        white = np.asarray(self.to_pil().convert("L")) > (paper + ink) // 2  # type: ignore[operator]
        plain = palette == ((255, 255, 255), (0, 0, 0))
        return replace(self, pixels=white[..., None] * np.uint8(255), one_bit=True, palette=() if plain else palette)

    def with_pixels(self, pixels: np.ndarray) -> "Raster":
        """Restored `pixels` in this one's form."""
        raster = replace(self, pixels=pixels)
        return raster.in_inks(self.palette) if len(self.palette) > 2 and pixels is not self.pixels else raster

    def with_page(self, pixels: np.ndarray, dpi: tuple[float, ...], colour: str, one_bit: bool) -> "Raster":
        """The same for a finished page, which may have another resolution and fewer colours."""
        raster = replace(self, dpi=(dpi[0], dpi[1]) if self.dpi or set(dpi) != {ASSUMED_DPI} else None)
        if colour == "keep" or pixels is self.pixels:
            return raster.with_pixels(pixels)
        same = pixels.shape[2] == self.pixels.shape[2] and not one_bit
        return Raster(
            pixels[..., :1] if self.cmyk and colour == "grey" else pixels,
            one_bit,
            dpi=raster.dpi,
            icc=self.icc if same else None,
            exif=self.exif,
            png_colour=self.png_colour if same else (),
        )

    def turned(self, degrees: int) -> "Raster":
        """With its resolution tags following pixels that were turned by so much."""
        return replace(self, dpi=self.dpi[::-1]) if self.dpi and degrees % 180 else self

    def in_colour(self) -> "Raster":
        """A 1-bit page in its own two tones."""
        if len(self.palette) != 2:
            return self
        return replace(
            self,
            pixels=np.array(self.palette, np.uint8)[(self.pixels[..., 0] < 128) * np.uint8(1)],
            one_bit=False,
            palette=(),
        )

    def without_palette(self) -> "Raster":
        """For a format that has none: 1-bit where that looks nearly the same, and otherwise in colour."""
        return replace(self, palette=()) if is_black_on_white(self.palette) else self.in_colour()

    def look(self) -> Look:
        return Look.of(replace(self.in_colour(), one_bit=False).without_inks().opaque().eight_bit().to_pil())

    @classmethod
    def from_inks(cls, inks: np.ndarray) -> "Raster":
        white = np.iinfo(inks.dtype).max
        clear = (white - inks).astype(np.float32)
        clear[..., :3] *= clear[..., 3:] / white
        return cls(clear.round().astype(inks.dtype), cmyk=True)

    def stored(self) -> np.ndarray:
        """The pixels as a file has them: inks for CMYK."""
        if not self.cmyk:
            return self.pixels
        white = np.iinfo(self.pixels.dtype).max
        black = self.pixels.max(2, keepdims=True).astype(np.float32)
        clear = np.concatenate([self.pixels[..., :3] * (white / black.clip(min=1)), black], 2)
        return white - clear.round().astype(self.pixels.dtype)

    def eight_bit(self) -> "Raster":
        if self.pixels.dtype == np.uint8:
            return self
        return replace(self, pixels=((self.pixels.astype(np.uint32) + 128) // 257).astype(np.uint8))

    def without_inks(self) -> "Raster":
        return replace(self, pixels=self.pixels[..., :3], cmyk=False, icc=None) if self.cmyk else self

    def opaque(self) -> "Raster":
        """Laid on white, if it has alpha."""
        if self.cmyk or self.pixels.shape[2] == self.colours:
            return self
        white = np.iinfo(self.pixels.dtype).max
        laid = white - (white - self.pixels[..., :-1]) * (self.pixels[..., -1:] / np.float32(white))
        return replace(self, pixels=laid.round().astype(self.pixels.dtype))

    def to_pil(self) -> Image.Image:
        """16-bit colour, which Pillow cannot hold, becomes 8-bit."""
        pixels = self.stored() if self.pixels.shape[2] == 1 else self.eight_bit().stored()
        if self.cmyk:
            return Image.frombytes("CMYK", pixels.shape[1::-1], pixels.tobytes())
        pixels = pixels[..., 0] if pixels.shape[2] == 1 else pixels
        return Image.fromarray(pixels > 127 if self.one_bit else pixels)
