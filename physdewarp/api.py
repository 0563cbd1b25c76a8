"""Restore or simulate one image in memory. Results have the type, layout and depth of the input."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

import numpy as np
import torch
from PIL import Image, ImageOps
from torch import Tensor

from physdewarp.attention import OF_THE_SCAN
from physdewarp.devices import check_options
from physdewarp.errors import UsageError
from physdewarp.formats.exif import focal_length
from physdewarp.formats.raster import Raster
from physdewarp.options import Options
from physdewarp.page import Page
from physdewarp.parameters import Parameters
from physdewarp.photograph import photograph, usual_pose
from physdewarp.physics.layer import ScanLayer
from physdewarp.pipeline import carry_out, process
from physdewarp.pixels import white_of
from physdewarp.pose import Pose
from physdewarp.priors import CnnPrior, Prior, StatisticsPrior, WhitespacePrior
from physdewarp.render.pages.finished import Piece
from physdewarp.render.pages.form import on_its_paper
from physdewarp.report_entry import CAMERA, GLASS, Findings
from physdewarp.spines import HORIZONTAL, SIGNS

Picture = TypeVar("Picture", Image.Image, np.ndarray, Tensor)
BUILT_IN = (CnnPrior, StatisticsPrior, WhitespacePrior)
UNCHECKED = "the errors of a prior of your own are not known, so no confidence is claimed"


@dataclass(frozen=True)
class Restoration(Generic[Picture]):
    """`pages` holds just `image`, or two if a spread was split, less any blank one that was dropped."""

    image: Picture
    pages: tuple[Picture, ...]
    findings: Findings


def restore(
    image: Picture,
    options: Options | None = None,
    *,
    findings: Findings | None = None,
    prior: Prior | Callable[[Picture], float] | None = None,
) -> Restoration[Picture]:
    """Restore a PIL image, an array (H, W[, C]) or a tensor ([C,] H, W); floats are in 0..1.

    Given `findings`, nothing is searched. A `prior` of your own replaces the one that `options` name.
    It may be a function that scores a grey candidate, of the same kind as `image`: lower is cleaner.
    """
    raster, rebuild = _unpack(image)
    page = Page(raster.pixels, raster.colours, raster.aspect, raster.dpi, raster.focal)
    if not (prior is None or isinstance(prior, Prior) or callable(prior)):
        raise UsageError(f"a prior must be a function or have a `judge` method, unlike this {type(prior).__name__}")
    judge = prior if prior is None or isinstance(prior, Prior) else lambda grey: prior(_like(image, grey))
    options = check_options(options or Options())
    if findings:  # what was wrong with their old pages need not be with the new
        of_the_scan = tuple(one for one in findings.attention if one.reason in OF_THE_SCAN)
        done = carry_out(page, options, replace(findings, attention=of_the_scan))
    else:
        done = process(page, options, prior=judge)
    pieces = [on_its_paper(piece, done.findings.paper, done.findings.margin) for piece in done.pieces]
    pages = tuple(rebuild(piece.pixels, piece) for piece in pieces)
    found: Findings = done.findings
    if (found.sides or found.pose) and not findings and not (prior is None or type(prior) in BUILT_IN):
        found = replace(found, confidence=0.0, notes=(*found.notes, UNCHECKED))
    return Restoration(pages[0] if len(pages) == 1 else rebuild(done.in_one_piece()), pages, found)


def simulate(
    image: Picture,
    parameters: Parameters | Pose | None = None,
    *,
    capture: str = GLASS,
    spine: str = "left",
    noise: float = 0.0,
    seed: int = 0,
) -> Picture:
    """The scan of a clean page, or of a spread if `spine` is in the middle. `noise` is in grey levels of 255.

    With a `Pose`, it is a photo. So it is if `capture` is `camera`, and then the `seed` chooses a usual pose.
    """
    if spine not in SIGNS:
        raise UsageError(f"spine must be one of {', '.join(SIGNS)}, not {spine!r}")
    if capture not in (GLASS, CAMERA) or (capture == CAMERA and isinstance(parameters, Parameters)):
        raise UsageError(f"capture must be glass, or camera without a scanner's parameters, not {capture!r}")
    raster, rebuild = _unpack(image, keep_one_bit=False)
    if raster.pixels.shape[2] != raster.colours:
        raise UsageError("simulate takes grey or RGB, without alpha")
    white = white_of(raster.pixels)
    page = torch.from_numpy(raster.pixels.astype(np.float32) / white).permute(2, 0, 1)[None]
    page = page.mT if spine in HORIZONTAL else page
    if capture == CAMERA and parameters is None:
        parameters = usual_pose(page.shape[3] / page.shape[2], SIGNS[spine], seed)
    if isinstance(parameters, Pose):
        scan = torch.from_numpy(photograph(page[0].permute(1, 2, 0).numpy(), parameters)).permute(2, 0, 1)[None]
    else:
        scan = _on_glass(page, parameters or Parameters(), SIGNS[spine])
    scan = scan.mT if spine in HORIZONTAL else scan
    scan = scan + torch.randn(scan.shape, generator=torch.Generator().manual_seed(seed)) * (noise / 255)
    pixels = scan[0].permute(1, 2, 0).clamp(0, 1).numpy() * white
    return rebuild((pixels.round() if white > 1 else pixels).astype(raster.pixels.dtype, order="C"))


@torch.no_grad()
def _on_glass(page: Tensor, parameters: Parameters, signs: tuple[int, ...]) -> Tensor:
    layer = ScanLayer(parameters)
    parts = zip(signs, page.tensor_split(len(signs), -1), strict=True)
    return torch.cat([layer(part) if sign > 0 else layer(part.flip(-1)).flip(-1) for sign, part in parts], -1)


def _like(image: Any, grey: Tensor) -> Any:
    """A candidate (H, W) as the caller's own kind of image: PIL in mode L, or floats in 0..1."""
    if isinstance(image, Tensor):
        return grey.to(image.device)
    pixels = grey.cpu().numpy()
    return pixels if isinstance(image, np.ndarray) else Image.fromarray((255 * pixels + 0.5).astype(np.uint8))


def _unpack(image: Any, keep_one_bit: bool = True) -> tuple[Raster, Callable[..., Any]]:
    """The image as a raster, and a function that gives its form to new pixels, which may be those of a piece."""
    if isinstance(image, Image.Image):
        upright = ImageOps.exif_transpose(image)
        raster = Raster.from_pil(upright).without_palette()
        raster = replace(raster, focal=focal_length(image))
        across, down = map(float, image.info.get("dpi") or (0, 0))  # EXIF gives them as fractions
        if across > 0 and down > 0:
            raster = replace(raster, dpi=(across, down) if upright.size == image.size else (down, across))

        def as_pil(pixels: np.ndarray, piece: Piece | None = None) -> Image.Image:
            new = replace(raster, pixels=pixels.copy(), one_bit=raster.one_bit and keep_one_bit)
            new = raster.with_page(new.pixels, piece.dpi, piece.colour, piece.one_bit) if piece else new
            result = new.to_pil()
            profile = upright.info.get("icc_profile") if new.pixels.shape[2] == raster.pixels.shape[2] else None
            result.info = {key: value for key, value in (("dpi", new.dpi), ("icc_profile", profile)) if value}
            return result

        return raster, as_pil
    if isinstance(image, Tensor):
        if image.ndim not in (2, 3):
            raise UsageError(f"expected a tensor (H, W) or (C, H, W), not {tuple(image.shape)}")
        plain = (image.float() if image.is_floating_point() else image).detach().cpu()
        raster, as_array = _unpack(plain.movedim(0, -1).numpy() if image.ndim == 3 else plain.numpy(), keep_one_bit)

        def as_tensor(pixels: np.ndarray, piece: Piece | None = None) -> Tensor:
            result = torch.from_numpy(as_array(pixels))
            result = result.movedim(-1, 0) if image.ndim == 3 else result
            return result.to(image.device, image.dtype if image.is_floating_point() else result.dtype)

        return raster, as_tensor
    if not isinstance(image, np.ndarray):
        raise UsageError(f"expected a PIL image, an array or a tensor, not {type(image).__name__}")
    return _unpack_array(image, keep_one_bit)


def _unpack_array(image: np.ndarray, keep_one_bit: bool) -> tuple[Raster, Callable[..., np.ndarray]]:
    if image.ndim not in (2, 3) or not image.size or np.atleast_3d(image).shape[2] > 4:
        raise UsageError(f"expected one to four channels, not an image of shape {image.shape}")
    if image.dtype.kind == "f" and not -1e-3 <= image.min() <= image.max() <= 1 + 1e-3:
        raise UsageError("floating-point pixels must lie in 0..1")
    if image.dtype.kind != "f" and image.dtype not in (np.uint8, np.uint16, bool):
        raise UsageError(f"pixels must be uint8, uint16, bool or floats, not {image.dtype}")

    def as_array(pixels: np.ndarray, piece: Piece | None = None) -> np.ndarray:
        if image.dtype != bool and pixels.dtype != image.dtype:  # black and white is made in 8 bits
            pixels = (pixels * (white_of(image) / 255)).astype(image.dtype)
        pixels = pixels[..., 0] if image.ndim == 2 else pixels
        return pixels > 127 if image.dtype == bool and keep_one_bit else pixels.copy()

    return Raster(np.atleast_3d(image * np.uint8(255) if image.dtype == bool else image)), as_array
