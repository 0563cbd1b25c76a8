"""Flat pages whose design has a gap, a line or a gradient where a spine might be. They share no code with training."""

import numpy as np
import pytest
from PIL import Image, ImageDraw

from physdewarp import restore
from tests.scenes import on_glass, page

DESIGNS = ("columns", "rule", "table", "panels", "gradient")


def designed(design, rng, text):
    width, height = (620, 860) if rng.random() < 0.7 else (980, 700)
    margin, gap = rng.integers(12, 60), rng.integers(8, 50)
    image, middle = Image.new("L", (width, height), 255), round(width * rng.uniform(0.46, 0.54))
    draw, spans = ImageDraw.Draw(image), [(margin, middle - gap // 2), (middle + gap // 2, width - margin)]
    for left, right in spans:
        image.paste(text.crop((40, 80, 40 + right - left, 80 + height - 2 * margin)), (left, margin))
    if design in ("rule", "table"):
        draw.line([(middle, margin), (middle, height - margin)], 0, int(rng.integers(1, 5)))
    for y in range(margin, height - margin, rng.integers(25, 70)) if design == "table" else ():
        draw.line([(margin, y), (width - margin, y)], 0)
    rows = np.linspace(margin, height - margin + gap, rng.integers(3, 6))
    for top, bottom in zip(rows, rows[1:] - gap, strict=False) if design == "panels" else ():
        for left, right in spans:
            draw.rectangle((left, top, right, bottom), int(rng.choice([255, 190, 70])), 0, 3)
            draw.ellipse((left + 30, top + 20, right - 60, bottom - 20), 240, 0, 2)
    pixels = np.asarray(image, float)
    if design == "gradient":
        top, bottom = np.sort(rng.integers(0, height, 2)) if rng.random() < 0.5 else (0, height)
        pixels[top:bottom] *= np.linspace(rng.uniform(0.3, 0.8), 1, width)[:: rng.choice([-1, 1])]
    pixels = pixels * rng.uniform(0.8, 1) + rng.normal(0, rng.uniform(0, 3), pixels.shape)
    image = Image.fromarray(pixels.clip(0, 255).astype(np.uint8))
    image = image.rotate(rng.normal(0, 0.6), Image.Resampling.BILINEAR, fillcolor=int(np.median(pixels[:, -5:])))
    return image.convert("1", dither=None) if design != "gradient" and rng.random() < 0.3 else image


@pytest.mark.parametrize("design", DESIGNS)
def test_twenty_of_each_design_are_left_alone(design):
    text = Image.fromarray(page()).convert("L").point(lambda level: min(255, level * 1.1))
    rng = np.random.default_rng(DESIGNS.index(design))
    assert [restore(designed(design, rng, text)).findings.spine for _ in range(20)] == ["none"] * 20


@pytest.mark.parametrize("degrees", [-19, -14, 14, 17])
def test_a_sheet_that_lies_steeply_on_a_black_lid_is_left_alone(degrees):
    sheet = Image.fromarray(page()).rotate(-degrees, Image.Resampling.BICUBIC, True)
    assert restore(sheet).findings.status == "unchanged"


@pytest.mark.parametrize("degrees", [-1, 2])
def test_a_strip_of_black_lid_beside_a_page_is_no_shadow(degrees):
    assert restore(on_glass(page(), degrees=degrees)).findings.spine == "none"
