"""The labelled regions of a page, from PAGE or ALTO XML."""

from pathlib import PurePosixPath
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from training.data.simulator.leaf import PICTURE, PRINT, TEXT

PAGE_LABELS = {
    "TextLine": PRINT | TEXT,
    "GraphicRegion": PRINT,
    "MusicRegion": PRINT,
    "SeparatorRegion": PRINT,
    "ImageRegion": PICTURE,
}


class Regions(NamedTuple):
    image_name: str
    width: float  # of the image, in the outlines' units
    outlines: list[tuple[int, np.ndarray]]  # the bits of `leaf`, and corners (N, 2)


def read_regions(xml: bytes) -> Regions:
    root = ElementTree.fromstring(xml)
    return _from_alto(root) if root.tag.endswith("alto") else _from_page(root)


def _from_page(root: ElementTree.Element) -> Regions:
    page = root.findall("{*}Page")[0]
    outlines = [
        (label, _points(coordinates.attrib["points"]))
        for tag, label in PAGE_LABELS.items()
        for coordinates in page.iterfind(f".//{{*}}{tag}/{{*}}Coords")
    ]
    return Regions(PurePosixPath(page.attrib["imageFilename"]).name, float(page.attrib["imageWidth"]), outlines)


def _from_alto(root: ElementTree.Element) -> Regions:
    """Its lines, or its blocks if it has none."""
    parts = root.findall(".//{*}TextLine") or root.findall(".//{*}TextBlock")
    outlines = [(PRINT | TEXT, _corners(part.attrib)) for part in parts if "HPOS" in part.attrib]
    name = PurePosixPath(root.findtext(".//{*}fileName", "")).name
    return Regions(name, float(root.findall(".//{*}Page")[0].attrib["WIDTH"]), outlines)


def _points(text: str) -> np.ndarray:
    return np.array([point.split(",") for point in text.split()], float)


def _corners(box: dict[str, str]) -> np.ndarray:
    left, top, width, height = (float(box[name]) for name in ("HPOS", "VPOS", "WIDTH", "HEIGHT"))
    return np.array([(0, 0), (width, 0), (width, height), (0, height)]) + (left, top)
