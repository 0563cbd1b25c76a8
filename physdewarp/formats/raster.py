"""An image in memory, with what must survive its restoration."""

from dataclasses import dataclass, field, replace

import numpy as np
from PIL import Image

from physdewarp.errors import InputError

PIXEL_LIMIT = 300_000_000  # A3 at 1200 dpi is 278 million


def check_size(width: float, height: float) -> None:
    if width * height > PIXEL_LIMIT:
        raise InputError(f"{width:.0f} × {height:.0f} pixels is over the limit of {PIXEL_LIMIT // 10**6} million")


@dataclass(frozen=True)
class Raster:
    """`pixels` (H, W, C) hold grey or RGB, then alpha if there is one.

    CMYK is held as the RGB it reflects, then its black plate, so that all pictures restore alike.
    """

    pixels: np.ndarray
    one_bit: bool = False
    cmyk: bool = False
    dpi: tuple[float, float] | None = None
    icc: bytes | None = None
    exif: bytes = field(default=b"", repr=False)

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
        two_tone = image.mode == "P" and mode == "L" and len(image.getpalette() or []) <= 6
        return cls(
            pixels, one_bit=(image.mode == "1" and not alpha) or (two_tone and set(np.unique(pixels)) <= {0, 255})
        )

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
