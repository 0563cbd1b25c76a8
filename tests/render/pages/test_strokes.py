import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from physdewarp import Options, restore
from physdewarp.networks import weights
from physdewarp.networks.restorers import InkNet
from physdewarp.render.pages.separation import Contents, Separation
from physdewarp.render.pages.strokes import drawn_ink, is_worth_drawing, with_the_same_marks
from tests.scenes import page

SIZE = (900, 450)  # at 300 dpi


def scanned(sharp, dpi=100):
    size = [round(side * dpi / 300) for side in SIZE]
    grey = cv2.resize(cv2.GaussianBlur(sharp, (0, 0), 1.3), size, interpolation=cv2.INTER_AREA)
    printed = np.ones((2, 2), "f")
    return Separation(grey[..., None], Contents(printed, printed, 0 * printed, (SIZE[0] / 11.81, SIZE[1] / 11.81)))


def lines_of(text, size):
    image = Image.new("L", SIZE, 235)
    for y in range(20, SIZE[1] - size, round(1.3 * size)):
        ImageDraw.Draw(image).text((20 + y % 7, y), text, 30, ImageFont.load_default(size))
    return np.asarray(image)


def drawn(separated):
    return drawn_ink(separated, SIZE, weights.choose(InkNet), "cpu")


def test_coarse_print_is_drawn_more_truly_than_a_threshold_does():
    sharp = lines_of("These seventeen meadows: 6890, 3.75; jij", 36)
    coarse = scanned(sharp)
    learned, plain = ((ink != (sharp < 140)).sum() for ink in (drawn(coarse), coarse.ink(SIZE)))
    assert learned < 0.7 * plain


def test_heavy_lettering_stays_solid():
    sharp = lines_of("MOB", 300).copy()
    sharp[60:140, 720:860] = 30
    assert drawn(scanned(sharp))[cv2.dilate(sharp, np.ones((7, 7))) < 100].mean() > 0.995


def test_the_network_neither_adds_a_mark_nor_drops_one():
    learned, plain = np.zeros((2, 40, 100), bool)
    learned[5:20, 5:10], learned[30:34, 30:34] = True, True  # a stem, and a dot that is not there
    plain[5:20, 4:11], plain[18:20, 12:14], plain[10, 10:80] = True, True, True  # with a full stop and a pencil line
    ink = with_the_same_marks(learned, plain, 4)
    assert ink[18:20, 12:14].all() and ink[10, 15:80].all() and not ink[30:].any() and not ink[:, 4].any()


def test_only_a_coarse_scan_is_drawn_and_only_at_a_fine_resolution():
    sharp = lines_of("text", 36)
    assert is_worth_drawing(scanned(sharp), SIZE)
    assert not is_worth_drawing(scanned(sharp, 200), SIZE) and not is_worth_drawing(scanned(sharp), (450, 225))


def test_a_linear_run_puts_nothing_learned_into_black_and_white(monkeypatch):
    monkeypatch.delattr(InkNet, "enlarged")
    assert (restore(page(dpi=100), Options(colour="bw", deblur="linear")).image == 0).mean() > 0.02
