"""What a person did to a tilt or a crop, as an amount by which other scans' own can be changed.

An amount has a row for each page, from left to right once the scan is upright. That of a tilt is in degrees. That of a
crop moves the top, right, bottom and left edge outward, in shares of the scan's longer side.
"""

import numpy as np

from physdewarp.app.changes import Changes
from physdewarp.formats.report import Entry

RELATIVE = ("tilt", "outline")  # each page has its own, which was measured on it
Size = tuple[int, int]


def amount_between(name: str, before: Entry, after: Entry, size: Size) -> np.ndarray | None:
    """Return how far a change of that `name` took the entry, or None if it had nothing to start from."""
    old, new = _values(name, before), _values(name, after)
    if old is None or new is None or old.shape != new.shape:
        return None
    if name == "tilt":
        return (new - old)[_reading_order(before)]
    outward = ((_middles(new) - _middles(old)) * _normals(old)).sum(-1) / max(size)
    return np.roll(outward, _quarters(before), 1)[_reading_order(before)]


def change_by(name: str, amount: np.ndarray, entry: Entry, size: Size) -> Changes | None:
    """Return the change that takes the entry as far, or None if it has another number of pages."""
    values = _values(name, entry)
    if values is None or len(values) != len(amount):
        return None
    amount = amount[_reading_order(entry)]
    if name == "tilt":
        return {"tilt": [round(float(old + by), 2) if by else None for old, by in zip(values, amount, strict=True)]}
    shifts = np.roll(amount, -_quarters(entry), 1)[..., None] * max(size) * _normals(values)
    corners = values + shifts + np.roll(shifts, 1, 1)  # each lies on its own edge and on the one before
    if ((_edges(corners) * _edges(values)).sum(-1) <= 0).any():  # nothing would be left of a page
        return None
    return {"outline": (corners / size).round(5).tolist()}


def _values(name: str, entry: Entry) -> np.ndarray | None:
    values = entry.get(name)
    if not values or None in values or (name == "outline" and any(len(page) != 4 for page in values)):
        return None
    return np.array(values, float)


def _edges(corners: np.ndarray) -> np.ndarray:
    return np.roll(corners, -1, 1) - corners


def _middles(corners: np.ndarray) -> np.ndarray:
    return corners + _edges(corners) / 2


def _normals(corners: np.ndarray) -> np.ndarray:
    across = _edges(corners)[..., ::-1] * (1, -1)
    return across / np.linalg.norm(across, axis=-1, keepdims=True).clip(1e-6)


def _quarters(entry: Entry) -> int:
    return (entry.get("turn") or 0) // 90


def _reading_order(entry: Entry) -> slice:
    """Two pages lie side by side once upright, so a turn of 90° or 180° brings the second to the left."""
    return slice(None, None, -1 if _quarters(entry) in (1, 2) else 1)
