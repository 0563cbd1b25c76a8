import numpy as np
import pytest

from physdewarp.render.pages.separation import Contents, Separation


def separated(pixels, picture, text=None):
    """A page of 150 by 200 mm, at 4 pixels to each."""
    text = np.zeros_like(picture) if text is None else text
    return Separation(pixels[..., None], Contents(text, text, picture, (150, 200)))


def blank():
    return np.full((800, 600), 250, np.uint8), np.zeros((800, 600), "f")


def test_a_figure_s_arm_is_part_of_its_picture_and_a_rule_beside_it_is_not():
    pixels, picture = blank()
    pixels[200:500, 100:300], picture[200:500, 100:300] = 90, 1
    pixels[300:312, 300:380], pixels[560:563, 100:300] = 120, 0
    pictures = separated(pixels, picture).pictures
    assert pictures[300:312, 300:380].all() and not pictures[560:563].any()


@pytest.mark.parametrize("inside, is_picture", [(205, True), (250, False)])
def test_a_panel_has_no_hole_behind_its_text_and_a_frame_has(inside, is_picture):
    (pixels, picture), text = blank(), blank()[1]
    pixels[100:700, 50:550], picture[100:700, 50:550] = 205, 1
    pixels[450:700, 50:550] = 60
    pixels[160:390, 110:490], picture[160:390, 110:490], text[160:390, 110:490] = inside, 0, 1
    assert separated(pixels, picture, text).pictures[270, 300] == is_picture


@pytest.mark.parametrize(
    "ink, text, is_picture", [((30, 60, 190), 0, True), ((30,) * 3, 0, False), ((30, 60, 190), 1, False)]
)
def test_a_drawing_in_colour_is_a_picture_and_black_lines_and_blue_text_are_not(ink, text, is_picture):
    pixels, marked = np.full((800, 600, 3), 250, np.uint8), blank()[1]
    pixels[200:400, 100:300][np.arange(200) % 8 < 2], marked[200:400, 100:300] = ink, 1
    page = Separation(pixels, Contents(marked, text * marked, 0 * marked, (150, 200)))
    assert page.pictures[210:390, 110:290].all() == is_picture == page.pictures.any()
