from types import SimpleNamespace

import numpy as np
import pytest

from physdewarp.analyse.sight import Marks
from physdewarp.render.pages.doubts import blots_left
from physdewarp.render.pages.marks import SortedMarks


@pytest.mark.parametrize("page_chance, named", [(0.9, False), (0.3, True)])
def test_a_dark_picture_that_may_be_debris_is_named_if_it_lies_off_the_page(page_chance, named):
    area, nothing = np.zeros((200, 200), bool), np.zeros((200, 200), "f")
    area[:, :80] = True
    picture = np.where(area, np.arange(200)[:, None] // 4, 240).astype(np.uint8)[..., None]
    marks = Marks(nothing, nothing, area.astype("f"), nothing, nothing, nothing)
    small = SimpleNamespace(picture=picture, marks=marks, page=nothing + page_chance, mm=2, size=(200, 200))
    small.in_scan = lambda boxes: tuple(map(tuple, boxes))
    tones = SimpleNamespace(ground=picture, wide=np.full_like(picture, 240))
    found = blots_left(small, tones, SortedMarks(area, ~area, area), np.ones_like(area))
    assert bool(found.boxes) == named
