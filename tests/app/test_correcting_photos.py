import numpy as np
import pytest
from PIL import Image

from tests.test_photos import photo, tagged


def test_a_photos_corners_move_alone_and_it_can_be_called_a_scan(reader):
    tagged(Image.fromarray(photo()[1]), "a.jpg", 32)
    reader.finish("a.jpg")
    reader.open(1)
    (whole,) = reader.pages()
    assert np.quantile(whole, 0.3) > 220 and reader.text("#capture label:has(:checked)") == "Photo"

    for corner in ("left", "right"):
        reader.drag(f"The bottom {corner} corner of the page", 0, -0.4)
    (half,) = reader.pages()
    assert len(half) / half.shape[1] == pytest.approx(len(whole) / whole.shape[1] / 2, rel=0.15)

    reader.click("#capture label:first-child")
    reader.pages()
    assert reader.find("[aria-label='The bottom edge of the crop']")
