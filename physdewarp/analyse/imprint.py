"""A small picture of a scan's print, by which its neighbours can tell what they repeat."""

import base64
from typing import NamedTuple

import cv2
import numpy as np

from physdewarp.analyse.sight import Sight
from physdewarp.masks import grown, spread
from physdewarp.report_entry import Line

NARROWER = 0.9  # of the other page's width, under which a page whose print runs out of the scan is cut off
AT_THE_EDGE = 10  # pixels, or about 5 mm, which a machine may leave white
QUALITY = 70


class Imprint(NamedTuple):
    """Pictures are JPEG files in base64, as a book's are held together. They are white where nothing is printed."""

    zoom: tuple[float, float]  # their pixels to one of the scan, across and down
    whole: str  # all but a page that is cut off
    part: str | None = None  # that page alone
    side: int = 0  # its index, the left or upper one first


def imprint_of(sight: Sight, cut: Line) -> Imprint:
    """Return that of a scan whose two pages meet at the `cut`, if it has one."""
    printed = sight.marks.print + sight.marks.picture + sight.marks.facing > 0.5  # the network may share its belief out
    grey = cv2.resize(sight.grey, printed.shape[::-1], interpolation=cv2.INTER_AREA)
    zoom = (grey.shape[1] / sight.scan.width, len(grey) / sight.scan.height)
    if cut:
        second, axis = _beyond(cut, sight, printed.shape)
        for side, (own, outer) in enumerate(((~second, np.s_[:AT_THE_EDGE]), (second, np.s_[-AT_THE_EDGE:]))):
            other_page = spread(sight.page > 0.5, printed.shape[::-1]) & ~own
            is_narrow = own.any(axis).sum() < NARROWER * other_page.any(axis).sum()
            if is_narrow and (printed & own).any(axis)[outer].any():
                return Imprint(zoom, _encoded(grey, printed & ~own), _encoded(grey, printed & own), side)
    return Imprint(zoom, _encoded(grey, printed))


def decoded(picture: str) -> np.ndarray:
    return np.asarray(cv2.imdecode(np.frombuffer(base64.b64decode(picture), np.uint8), cv2.IMREAD_GRAYSCALE))


def _encoded(grey: np.ndarray, printed: np.ndarray) -> str:
    picture = np.where(grown(printed, 2), grey, np.uint8(255))
    return base64.b64encode(cv2.imencode(".jpg", picture, (cv2.IMWRITE_JPEG_QUALITY, QUALITY))[1].tobytes()).decode()


def _beyond(cut: Line, sight: Sight, shape: tuple[int, ...]) -> tuple[np.ndarray, int]:
    """Return the mask of the right or lower page, and the axis along which the cut runs."""
    (x0, y0), (x1, y1) = np.divide(cut, (sight.scan.width, sight.scan.height))
    y, x = (np.linspace(0, 1, count) for count in shape)
    if abs(y1 - y0) > abs(x1 - x0):
        return x > x0 + (x1 - x0) * (y[:, None] - y0) / (y1 - y0), 0
    return y[:, None] > y0 + (y1 - y0) * (x - x0) / (x1 - x0), 1
