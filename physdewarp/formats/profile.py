"""A profile: known parameters of a scanner and a book, with calibrated pages to interpolate between."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from physdewarp.errors import UsageError
from physdewarp.formats.atomic import write_file
from physdewarp.formats.documents import dump_document, expect, read_document
from physdewarp.parameters import Parameters, checked

VERSION = 1
SIDES = {-1: "left", 1: "right"}  # the page on that side of the spine; left is above, if it is horizontal
COMPLETE = {"theta0", "length_px", "blur", "lamp_distance"}
Values = dict[str, float]


@dataclass(frozen=True)
class Profile:
    parameters: Values
    pages: dict[int, dict[int, Values]]  # by page number, then by the sign of the side

    def at(self, page: int) -> dict[int, Values]:
        """What is known of each side. Once the paper's four parameters are, the rest are neutral, not searched."""
        known = {}
        for sign in SIDES:
            own = {number: sides[sign] for number, sides in sorted(self.pages.items()) if sign in sides}
            own = own or {number: sides[-sign] for number, sides in sorted(self.pages.items()) if -sign in sides}
            values = dict(self.parameters)
            for name in sorted({name for side in own.values() for name in side}):
                points = {number: side[name] for number, side in own.items() if name in side}
                values[name] = float(np.interp(page, list(points), list(points.values())))
            known[sign] = Parameters(**values).as_dict() if values.keys() >= COMPLETE else values
        return known

    def save(self, path: Path) -> None:
        pages = [
            {"page": number, **{SIDES[sign]: values for sign, values in sides.items()}}
            for number, sides in sorted(self.pages.items())
        ]
        write_file(path, dump_document({"version": VERSION, "parameters": self.parameters, "pages": pages}))

    @classmethod
    def load(cls, path: Path) -> "Profile":
        document = read_document(path, "profile", VERSION)
        try:
            expect(document, dict, "the profile", ("version", "parameters", "pages"))
            pages = {}
            for entry in expect(document.get("pages", []), list, '"pages"'):
                expect(entry, dict, "a page", ("page", *SIDES.values()))
                number = expect(entry.get("page"), int, '"page"')
                if number < 1 or number in pages:
                    raise UsageError(f"page {number} is given twice" if number > 0 else "pages count from 1")
                named = {sign: name for sign, name in SIDES.items() if name in entry}
                pages[number] = {sign: checked(expect(entry[name], dict, f'"{name}"')) for sign, name in named.items()}
            return cls(checked(expect(document.get("parameters", {}), dict, '"parameters"')), pages)
        except UsageError as error:
            raise UsageError(f"{path}: {error}") from error
