"""Photos of a book, which `simulate` makes."""

import functools
import io
import json
import zipfile
from pathlib import Path

import cv2
import numpy as np
import pikepdf
import pytest
import torch
from PIL import ExifTags, Image, ImageDraw

from benchmarks.photos import errors
from physdewarp import Options, PhysdewarpError, Pose, restore, simulate
from physdewarp.analyse.photo.edges import straight_edges
from physdewarp.analyse.photo.seen import Seen
from physdewarp.formats.exif import focal_length
from physdewarp.photograph import usual_pose
from physdewarp.physics.posed import Posed, unknowns_of
from tests.scenes import ink_box, on_glass, page, pixels, report, scan

FINISH = Options(finish=True, capture="camera")
AS_PHOTOS = ("--finish", "--capture=camera", "--report=r.json")
DPI = 110


@functools.cache
def photo(spine="left", seed=0):
    flat = np.hstack([page(dpi=DPI, seed=seed + 1), page(dpi=DPI)]) if spine == "middle" else page(dpi=DPI, seed=seed)
    return flat, simulate(flat, capture="camera", spine=spine, seed=seed, noise=1)


def reasons(result):
    return [one.reason for one in result.findings.attention]


def mm_astray(flat, result):
    """The benchmark takes its pages to be at 200 dpi."""
    return errors(flat, result)[0] * 200 / DPI


def test_a_twisted_pose_goes_there_and_back_and_has_true_gradients():
    pose = usual_pose(1.4, (-1, 1), 3).within_bounds(twists=np.random.default_rng(0).normal(0, 0.004, (2, 11)))
    s, y = torch.tensor([[[[-0.27, -0.04, 0.11, 0.3]]], [[[0.2, -0.13, 0.02, -0.19]]]], dtype=torch.float64)
    torch.testing.assert_close(Posed(pose).on_page(*Posed(pose).in_photo(s, y)), (s, y), atol=1e-5, rtol=0)
    unknowns = unknowns_of(pose)[None].requires_grad_()
    assert torch.autograd.gradcheck(lambda given: Posed(pose, given).in_photo(s, y), unknowns, fast_mode=True)


@pytest.mark.parametrize("spine, quarters", [("right", 0), ("left", 1), ("middle", 2)])
def test_a_photo_is_known_and_gives_its_flat_upright_pages(spine, quarters):
    flat, taken = photo(spine)
    result = restore(np.rot90(taken, quarters).copy(), Options(finish=True))
    assert (result.findings.capture, result.findings.turn) == ("camera", 90 * quarters)
    for original, restored in zip(np.hsplit(flat, 1 + (spine == "middle")), result.pages, strict=True):
        assert mm_astray(original, restored) < 1
        paper = cv2.morphologyEx(restored, cv2.MORPH_CLOSE, np.ones((15, 15)))
        assert np.quantile(paper, 0.03) > 220 and np.ptp(np.median(paper, (0, 1))) < 4


@pytest.mark.parametrize("degrees", [0, 5])
def test_a_scan_is_no_photo_unless_a_person_says_so(degrees):
    scanned = on_glass(scan("middle", dpi=80)[1], degrees=degrees)
    assert restore(scanned, Options(deblur="none")).findings.capture == "glass"
    assert restore(scanned, Options(capture="camera")).findings.pose


def test_a_page_with_only_a_picture_is_flattened_and_keeps_its_tones():
    flat = page(dpi=DPI)
    flat[:] = flat[0, 0]
    clouds = np.random.default_rng(0).uniform(20, 190, (40, 30, 3)).astype(np.uint8)
    flat[50:-50, 45:-45] = cv2.resize(clouds, flat[50:-50, 45:-45].shape[1::-1], interpolation=cv2.INTER_CUBIC)
    result = restore(simulate(flat, capture="camera", noise=1), FINISH).image
    assert mm_astray(flat, result) < 1.5
    middles = (one[len(one) // 4 : -len(one) // 4, 110:-110] for one in (result, flat))
    np.testing.assert_allclose(*(np.quantile(one, [0.1, 0.5, 0.9]) for one in middles), atol=12)


def test_the_lines_in_a_pale_part_of_a_picture_are_no_clue_to_the_page():
    grey, picture = np.full((600, 450), 240, np.uint8), np.zeros((600, 450), "f")
    grey[60:540, 50:400], picture[60:540, 50:400] = 60, 1
    grey[200:540, 150:300], picture[200:540, 150:300] = 240, 0
    for top in range(220, 460, 30):
        cv2.line(grey, (165, top), (285, top + 40), 0, 3)
    everywhere, nothing = np.ones(grey.shape, bool), 0 * picture
    seen = Seen(False, (450, 600), np.array([0.6, 0.8]), grey, grey, everywhere, nothing, picture, nothing, [], [])
    steps = abs(np.diff(straight_edges(seen)[0], axis=1)[:, 0])
    assert len(steps) >= 4 and (steps.min(1) < 0.02 * steps.max(1)).all()


def test_a_close_up_with_no_edge_in_it_is_flattened():
    flat, taken = photo()
    height, width = taken.shape[:2]
    assert mm_astray(flat, restore(taken[height // 5 : -height // 5, width // 5 : -width // 5], FINISH).image) < 1


def test_marks_in_a_photos_margin_stay():
    flat = page(dpi=DPI)
    flat[-42:-28, 60:74] = flat[25:33, 300:380] = (200, 20, 20)
    result = restore(simulate(flat, capture="camera", noise=1), FINISH).image.astype(int)
    assert cv2.connectedComponents((result[..., 0] - result[..., 1] > 90).view(np.uint8))[0] == 3


def test_a_stripe_that_runs_into_the_spine_stays():
    flat = page(dpi=DPI)
    flat[22:37, :-60] = (200, 120, 90)
    result = restore(simulate(flat, capture="camera", noise=1), FINISH).image.astype(int)
    assert (result[..., 0] - result[..., 2] > 70).mean(1).max() > 0.8


def spoiled(fault):
    taken = photo()[1].copy()
    rows = slice(len(taken) // 2, None)
    if fault == "out-of-focus":
        taken[rows] = cv2.GaussianBlur(taken, (0, 0), 2.2)[rows]
    elif fault == "glare":
        spot = cv2.GaussianBlur(cv2.circle(np.zeros(taken.shape), (350, 400), 55, (300,) * 3, -1), (0, 0), 20)
        taken = (0.85 * taken + spot).clip(0, 255).astype(np.uint8)
    elif fault == "covered":
        drawing = ImageDraw.Draw(image := Image.fromarray(taken))
        for inset in range(0, 24, 4):
            tone = tuple(round(part * (0.6 + inset / 50)) for part in (200, 140, 115))
            drawing.ellipse((450 + inset, 420 + inset, 900, 495 - inset), tone)
        taken = np.array(image)
    else:
        y, x = np.mgrid[: len(taken), : taken.shape[1]].astype("f")
        taken = cv2.remap(taken, x, y + 5 * np.sin(x / 28 + 3 * np.sin(y / 60)), cv2.INTER_CUBIC, None, 1)
    return taken


@pytest.mark.parametrize("fault", ["out-of-focus", "glare", "covered", "poor-fit"])
def test_what_only_another_photo_can_mend_is_named(fault):
    result = restore(spoiled(fault), FINISH)
    assert fault in reasons(result) and fault not in reasons(restored_well())
    assert np.any(result.findings.pose.angles) == (fault != "poor-fit")


@functools.cache
def restored_well():
    return restore(photo()[1], FINISH)


def test_a_book_of_photos_has_one_size_of_type_and_its_report_gives_the_same_pages(cli):
    Path("in").mkdir()
    for number, (border, quarters) in enumerate([(0, 0), (160, 1), (60, 2)]):
        farther = np.pad(photo(seed=number)[1], ((border,), (border * 3 // 4,), (0,)), "edge")
        Image.fromarray(np.rot90(farther, quarters)).save(f"in/{number}.png", dpi=(72, 72))
    cli("restore", "in", "-o", "out", *AS_PHOTOS)
    cli("restore", "in", "-o", "again", "--finish", "--from-report=r.json")
    widths = []
    for name in ("0.png", "1.png", "2.png"):
        np.testing.assert_array_equal(pixels(f"out/{name}"), pixels(f"again/{name}"))
        with Image.open(f"out/{name}") as result:
            widths.append(np.ptp(ink_box(result.crop((8, 20, result.width - 8, 400)))[::2]) / result.info["dpi"][0])
    assert max(widths) < 1.05 * min(widths)
    cli("restore", "in", "-o", "book.pdf", "--finish", "--from-report=r.json")
    with pikepdf.open("book.pdf") as book:
        sizes = [(box.width, box.height) for box in (pikepdf.Rectangle(one.mediabox) for one in book.pages)]
    assert np.ptp(sizes, axis=0).max() < 1 and sizes[0][1] == pytest.approx(220 / 25.4 * 72, rel=0.08)


def test_corners_that_a_person_gives_are_the_page(cli):
    Image.fromarray(photo()[1]).save("a.png")
    cli("restore", "a.png", "-o", "b.png", *AS_PHOTOS)
    (entry,) = report()
    corners = np.array(entry["outline"][0])
    corners[2:] = (corners[2:] + corners[1::-1]) / 2
    entry |= {"outline": [corners.tolist()], "pose": {"mm": entry["pose"]["mm"]}}
    Path("r.json").write_text(json.dumps({"version": 1, "pages": [entry]}))
    cli("restore", "a.png", "-o", "c.png", "--finish", "--from-report=r.json")
    whole, half = pixels("b.png"), pixels("c.png")
    assert np.divide(half.shape, whole.shape) == pytest.approx((0.5, 1, 1), abs=0.08)


def tagged(image, name, focal=26):
    exif = Image.Exif()
    exif[ExifTags.Base.Artist] = "a reader"
    exif.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.FocalLengthIn35mmFilm] = focal
    exif.get_ifd(ExifTags.IFD.GPSInfo)[ExifTags.GPS.GPSMapDatum] = "the secret place"
    image.save(name, exif=exif, xmp=b"<x exif:GPSLatitude='the secret place'/>", quality=92)


def test_the_cameras_focal_length_is_used_unless_the_photo_was_cropped(cli):
    tagged(Image.fromarray(photo()[1]), "a.jpg", 50)
    cli("restore", "a.jpg", "-o", "b.jpg", "--report=r.json")
    assert report()[0]["pose"]["focal"] == pytest.approx(50 / 43.3, rel=0.15)
    with Image.open("a.jpg") as image:
        image.getexif().get_ifd(ExifTags.IFD.Exif).update({40962: 4000, 40963: 2000})
        assert focal_length(image) is None


@pytest.mark.parametrize("capture, kinds", [("camera", ["jpg"]), ("glass", ["jpg", "png", "pdf", "cbz", "tif"])])
def test_a_location_reaches_no_output_even_of_an_untouched_page(cli, capture, kinds):
    tagged(Image.fromarray(page(dpi=50)), "a.jpg")
    assert Path("a.jpg").read_bytes().count(b"the secret place") == 2
    for kind in kinds:
        cli("restore", "a.jpg", "-o", f"b.{kind}", f"--capture={capture}", "--report=r.json", "--overwrite")
        data = Path(f"b.{kind}").read_bytes()
        data = zipfile.ZipFile(io.BytesIO(data)).read("001.jpg") if kind == "cbz" else data
        assert b"the secret place" not in data + Path("r.json").read_bytes()
    assert b"a reader" in Path("b.jpg").read_bytes()


@pytest.mark.parametrize("dtype, channels", [(np.uint16, 1), (np.float32, 4)])
def test_a_photo_keeps_its_depth_and_channels(dtype, channels):
    shares = np.dstack([photo()[1][::2, ::2] / 255, np.ones(photo()[1][::2, ::2].shape[:2])])[..., :channels]
    result = restore((shares * (65535 if dtype == np.uint16 else 1)).astype(dtype), Options(capture="camera")).image
    assert (result.dtype, result.shape[2]) == (dtype, channels) and result.std() > 0.05 * result.max()


@pytest.mark.parametrize("shape", [(64, 64), (70, 900), (900, 70), (20, 20)])
def test_anything_can_be_called_a_photo(shape):
    for image in (np.zeros(shape, np.uint8), np.random.default_rng(0).integers(0, 255, shape, np.uint8)):
        assert 0.2 < restore(image, FINISH).image.size / image.size < 2.1


@pytest.mark.parametrize("values", [{"focal": 0}, {"angles": [[0.1]]}, {"page": "wide"}, {"roll": float("nan")}])
def test_an_impossible_pose_is_refused(values):
    with pytest.raises(PhysdewarpError, match=next(iter(values))):
        Pose(**values)
