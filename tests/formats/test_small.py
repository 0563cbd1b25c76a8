import subprocess
from pathlib import Path

import cv2
import numpy as np
import pikepdf
import pytest
from PIL import Image, ImageFilter

from physdewarp.formats.damage import damaged
from physdewarp.formats.pdf import layers
from physdewarp.render.pages.separation import Contents, Separation
from tests.pdfs import add_page, check, shown
from tests.scenes import FILES, page, pixels, report

PICTURE = np.s_[500:850, 100:600]


def illustrated(dark=False):
    sheet = page()
    sheet[480:870] = sheet[0, 0]
    texture = cv2.GaussianBlur(np.random.default_rng(0).normal(0, 120, sheet.shape[:2]), (0, 0), 2.5)[..., None]
    sheet[PICTURE] = (page("bleed", seed=2) // (3 if dark else 1) + texture)[PICTURE].clip(0, 255)
    return sheet


def filters(path, index=0):
    with pikepdf.open(path) as pdf:
        return sorted(str(image.Filter) for _, image in pdf.pages[index].Resources.XObject.items())


def size_of(path):
    return Path(path).stat().st_size


def test_small_keeps_print_sharp_pictures_in_tone_and_red_ink_red(cli):
    sheet = illustrated()
    sheet[930:934, 150:500] = (200, 30, 30)
    Image.fromarray(sheet).save("a.png", dpi=(144, 144))
    cli("restore", "a.png", "-o", "small.pdf", "--size", "small", "--report", "r.json")
    check("small.pdf")
    subprocess.run(["pdftoppm", "-r", "144", "-png", "-singlefile", "small.pdf", "poppler"], check=True)
    for seen in (shown("small.pdf"), pixels("poppler.png")):
        seen = cv2.resize(seen, sheet.shape[1::-1])
        error = abs(cv2.blur(seen, (9, 9)).astype(int) - cv2.blur(sheet, (9, 9)))
        assert error[PICTURE].mean() < 3 and error[:450].mean() < 6 and seen[:450].min() < 70
        assert np.median(seen[931:933, 200:450], (0, 1)) == pytest.approx((200, 30, 30), abs=35)
    assert size_of("small.pdf") < 45_000 and report()[0]["size"] == "small"


def test_a_page_that_is_smaller_already_is_passed_on(cli):
    with pikepdf.new() as pdf:
        add_page(pdf, Image.fromarray(page(dpi=150)).convert("L"))
        pdf.save("in.pdf")
    cli("restore", "in.pdf", "-o", "once.pdf", "--size", "small")
    cli("restore", "once.pdf", "-o", "twice.pdf", "--size", "small")
    assert size_of("twice.pdf") <= size_of("once.pdf") < size_of("in.pdf") / 3


def test_small_is_refused_for_images(cli):
    Image.fromarray(page(dpi=40)).save("a.png")
    assert "b.png: --size small makes PDFs only" in cli("restore", "a.png", "-o", "b.png", "--size", "small", code=2)


def test_a_picture_that_the_network_missed_is_still_not_thresholded():
    sheet, nothing = illustrated(dark=True), np.zeros((8, 8), "f")
    found = layers.within(Separation(sheet, Contents(nothing + 1, nothing, nothing, (120, 170))), 10**6, layers.SMALL)
    boxes = np.array([layer.box for layer in found if layer.box != (0, 0, 1, 1)]) * np.tile(sheet.shape[1::-1], 2)
    assert np.prod(boxes[:, 2:] - boxes[:, :2], 1).sum() > 0.9 * sheet[PICTURE][..., 0].size


def test_the_check_sees_lost_and_thinned_strokes_and_a_posterised_picture():
    sheet = illustrated(dark=True)
    lost, thin, posterised = sheet.copy(), cv2.dilate(sheet, np.ones((2, 2))), sheet.copy()
    lost[200:215, 200:240], posterised[PICTURE] = sheet[0, 0], np.median(sheet[PICTURE], (0, 1))
    assert not damaged(sheet, cv2.imdecode(cv2.imencode(".jpg", sheet, [cv2.IMWRITE_JPEG_QUALITY, 60])[1], 1))
    assert all("a stroke is missing or thin" in damaged(sheet, one) for one in (lost, thin))
    assert "a picture has lost its shades" in damaged(sheet, posterised)


def test_a_layered_page_keeps_its_picture_s_shades_and_its_ink(cli):
    (source,) = (FILES / "pdf-posterises-picture").iterdir()
    cli("restore", source, "-o", "out.pdf", "--finish")
    before, after = (cv2.cvtColor(shown(one), cv2.COLOR_RGB2GRAY) for one in (source, "out.pdf"))
    dark = after[cv2.dilate(after, np.ones((9, 9))) < 110]
    assert np.bincount(dark).max() < 0.1 * len(dark)
    ink = [np.quantile(one[cv2.dilate(one, np.ones((15, 15))) > 200], 0.01) for one in (before, after)]
    assert ink[1] < ink[0] + 12 and size_of("out.pdf") < 1.5 * size_of(source)


def test_a_layered_page_with_a_dark_photograph_does_not_grow(cli):
    Image.fromarray(illustrated(dark=True)).resize((1418, 2008)).rotate(1, 3, fillcolor=(240, 236, 225)).save("a.png")
    cli("restore", "a.png", "-o", "layered.pdf", "--size", "small")
    cli("restore", "layered.pdf", "-o", "out.pdf", "--finish", "--report", "r.json")
    assert "layers" in report()[0]["notes"][-1] and size_of("out.pdf") < 1.5 * size_of("layered.pdf")


@pytest.mark.parametrize("source", sorted((FILES / "shared-image-growth").iterdir()), ids=lambda path: path.name)
def test_an_image_that_pages_share_is_paid_for_once(cli, source):
    cli("restore", source, "-o", "out.pdf")
    check("out.pdf")
    assert size_of("out.pdf") < 2 * size_of(source)


def test_black_and_white_is_a_stencil_with_pictures_beside_it(cli):
    for name, sheet in (("a.png", page()), ("b.png", illustrated())):
        Image.fromarray(sheet).save(name, dpi=(144, 144))
    cli("restore", "a.png", "b.png", "-o", "out.pdf", "--colour", "bw")
    assert filters("out.pdf") == ["/JBIG2Decode"] and filters("out.pdf", 1)[-2:] == ["/DCTDecode", "/JBIG2Decode"]
    assert shown("out.pdf").shape == pytest.approx(page().shape, abs=1) and shown("out.pdf", 1)[:30].min() == 255


@pytest.mark.parametrize("blur, is_layered", [(0, True), (1.3, False)])
def test_print_whose_dots_would_fuse_with_their_stems_is_not_thresholded(cli, blur, is_layered):
    Image.fromarray(page()).filter(ImageFilter.GaussianBlur(blur)).save("a.png", dpi=(150, 150))
    cli("restore", "a.png", "-o", "a.pdf", "--size", "small")
    with pikepdf.open("a.pdf") as pdf:
        assert any("/ImageMask" in image for image in pdf.pages[0].Resources.XObject.values()) == is_layered
