import numpy as np
import pytest

from physdewarp.render.pages.separation import Contents, Separation


def blank():
    return np.full((800, 600), 250, np.uint8), np.zeros((800, 600), "f")


@pytest.mark.parametrize(
    "ink, text, is_picture", [((30, 60, 190), 0, True), ((30,) * 3, 0, False), ((30, 60, 190), 1, False)]
)
def test_a_drawing_in_colour_is_a_picture_and_black_lines_and_blue_text_are_not(ink, text, is_picture):
    pixels, marked = np.full((800, 600, 3), 250, np.uint8), blank()[1]
    pixels[200:400, 100:300][np.arange(200) % 8 < 2], marked[200:400, 100:300] = ink, 1
    page = Separation(pixels, Contents(marked, text * marked, 0 * marked, (150, 200)))
    assert page.pictures[210:390, 110:290].all() == is_picture == page.pictures.any()
