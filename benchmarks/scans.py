"""Seeded simulated scans with their flat originals, in typefaces and photographs that no network has seen."""

import io
from dataclasses import dataclass, replace

import numpy as np
import torch
from PIL import Image
from scipy import ndimage

from physdewarp import Findings, Parameters, simulate
from physdewarp.physics import ScanLayer, sampled_shape
from physdewarp.physics.surface import Surface
from physdewarp.report_entry import CORRECTIONS
from training.data.assets import Assets
from training.data.pages import Box, Style, typeset

SCANNERS = ("paper", "contact", "lens", "worn", "odd")
SIZE_MM = (135.0, 205.0)


@dataclass
class Sample:
    name: str
    scanner: str
    dpi: float
    flat: Image.Image
    words: list[tuple[str, Box]]
    spine: int  # column of the flat original
    scan: Image.Image
    truth: Findings  # for the odd scanner, only the nearest that the model can say


def clean_page(rng: np.random.Generator, dpi: float, content: str, assets: str = "unseen") -> tuple[Image.Image, list]:
    """A page with narrow margins, on slightly warm paper."""
    margin = rng.uniform(5, 9)
    style = Style(SIZE_MM, (margin, 14, margin, 16), rng.uniform(9.5, 11.5), rng.uniform(1.2, 1.4))
    page = typeset(Assets.named(assets), rng, dpi, style, content)
    paper = rng.uniform(232, 246) - np.array([0, 2, 10]) * rng.random()
    return Image.fromarray((18 + np.asarray(page.image) / 255 * (paper - 18)).astype(np.uint8)), page.words


def random_parameters(rng: np.random.Generator, scanner: str, dpi: float) -> Parameters:
    mm = dpi / 25.4
    length = rng.uniform(9, 17) * mm
    base = Parameters(
        theta0=rng.uniform(0.55, 1.15),
        length_px=length,
        blur=rng.uniform(0.02, 0.035),
        lamp_distance=rng.uniform(0.3, 0.9),
        lamp_power=int(rng.integers(1, 3)),
    )
    if scanner == "paper":
        return base
    real = replace(base, length_px=1.35 * length, contact=rng.uniform(0.25, 0.55), lamp_tilt=rng.normal(0, 0.25))
    real = replace(real, matte=rng.uniform(0, 1), gamma=rng.uniform(1.9, 2.4), disc=1.0)
    if scanner == "lens":
        return replace(
            real, blur=0.006, perspective=real.length_px / (rng.uniform(230, 400) * mm), lens_axis=rng.normal(0, 0.15)
        )
    if scanner == "worn":
        return replace(
            real,
            exposure=rng.uniform(1.3, 1.5),
            shade_growth=rng.normal(0, 0.6),
            tint_blue=0.2,
            taper=rng.normal(0, 0.2),
        )
    return real


def finish(scan: np.ndarray, rng: np.random.Generator) -> Image.Image:
    """Sensor noise and JPEG."""
    buffer = io.BytesIO()
    noisy = (scan + rng.normal(0, 1.5, scan.shape)).round().clip(0, 255).astype(np.uint8)
    Image.fromarray(noisy).save(buffer, "JPEG", quality=90)
    return Image.open(buffer).convert("RGB")


def _odd_scan(page: np.ndarray, side: Parameters, rng: np.random.Generator) -> np.ndarray:
    """What the fitted model cannot be: a cosine page, cockled paper, a double image and a second lamp."""
    height, width = page.shape[:2]
    rows, columns = np.mgrid[:height, :width].astype(np.float32)
    lift = np.exp(-columns / (1.2 * side.length_px))
    ripple = 0.012 * side.length_px * lift * np.sin(rows / height * rng.uniform(15, 30))
    page = np.stack(
        [
            ndimage.map_coordinates(page[..., c], [rows + ripple, columns + ripple], order=3, mode="nearest")
            for c in range(3)
        ],
        -1,
    )
    s = torch.linspace(0, 1.7 * side.length_px, 200)
    shape = sampled_shape(s, side.theta0 * torch.cos(s / s[-1] * torch.pi / 2) ** 2)
    with torch.no_grad():
        scan = ScanLayer(side, shape)(torch.from_numpy(page).permute(2, 0, 1)[None] / 255)[0].permute(1, 2, 0).numpy()
    near = lift[:, : scan.shape[1], None]
    scan = scan + 0.25 * near * (np.roll(scan, round(0.02 * side.length_px), 0) - scan)
    return 255 * scan * (1 + 0.25 * near * (1 - near) * np.cos(rows[:, :1, None] / height * 7))


def _meeting(side: Parameters, other: Parameters) -> Parameters:
    """Bent more tightly or more gently, so that it reaches the fold at the `other` page's height."""
    own, wanted = (float(Surface.of(one).shape.z[0, 0]) for one in (side, other))
    lengths = {"length_px": side.length_px, "perspective": side.perspective}
    scaled = {name: value * wanted / own for name, value in lengths.items()}
    return replace(side, **scaled, lamp_distance=side.lamp_distance * own / wanted)


def make_sample(
    seed: int, scanner: str, spine: str, content: str, dpi: float, angles: tuple[float, float] = (0.55, 1.15)
) -> Sample:
    rng = np.random.default_rng([seed, SCANNERS.index(scanner)])
    first = random_parameters(rng, scanner, dpi)
    flats: list[np.ndarray] = []
    sides: list[Parameters] = []
    scans, words = [], []
    for sign in {"left": (1,), "right": (-1,), "middle": (-1, 1)}[spine]:
        page, own = clean_page(rng, dpi, content)
        side = replace(first, theta0=rng.uniform(*angles), lamp_tilt=sign * first.lamp_tilt)
        side = _meeting(side, sides[0]) if sides else side
        pixels = np.asarray(page, np.float32)[:, ::sign].copy()
        scan = _odd_scan(pixels, side, rng) if scanner == "odd" else 255 * simulate(pixels / 255, side)
        offset = page.width * len(flats)
        words += [(word, (box[0] + offset, box[1], box[2] + offset, box[3])) for word, box in own]
        flats.append(np.asarray(page) * side.exposure ** (1 / side.gamma))
        scans.append(scan[:, ::sign])
        sides.append(side)
    scan, skew = np.concatenate(scans, 1), 0.0
    fold = 0 if spine == "left" else scans[0].shape[1]
    if scanner != "paper":
        lid, skew = round(0.02 * len(scan)), rng.normal(0, 1.0) * (spine == "middle")
        before, after = lid * (spine != "left"), lid * (spine != "right")
        level = rng.choice([20, 250])
        scan, fold = np.pad(scan, ((lid, lid), (before, after), (0, 0)), constant_values=level), fold + before
        scan = ndimage.rotate(scan, skew, reshape=False, cval=level) if skew else scan
    truth = Findings(
        spine=spine,
        spine_position=fold / scan.shape[1],
        skew=skew,
        sides=tuple(sides),
        applied=(CORRECTIONS,) * len(sides),
    )
    flat = Image.fromarray(np.concatenate(flats, 1).round().clip(0, 255).astype(np.uint8))
    column = 0 if spine == "left" else flats[0].shape[1]
    return Sample(f"{scanner}-{content}-{spine}-{seed}", scanner, dpi, flat, words, column, finish(scan, rng), truth)


def page_set(seed: int = 0) -> list[Sample]:
    """Twenty scans of 25 pages."""
    kinds = (("left", "text", 300), ("right", "mixed", 200), ("middle", "text", 300), ("right", "plate", 200))
    return [
        make_sample(10 * seed + index, scanner, spine, content, 150 if scanner == "worn" else dpi)
        for scanner in SCANNERS
        for index, (spine, content, dpi) in enumerate(kinds)
    ]
