from types import SimpleNamespace

import numpy as np
import pikepdf
from PIL import Image

from physdewarp import simulate
from physdewarp.analyse.imprint import decoded, imprint_of
from physdewarp.analyse.sight import Marks
from physdewarp.notes import REPEATED
from tests.pdfs import add_page
from tests.scenes import PAPER, SMALL, page, report


def test_a_cut_off_page_is_left_out_only_if_a_neighbour_holds_it(cli):
    with pikepdf.new() as pdf:
        for seeds, windows in (((0, 1), ["right"]), ((2, 3), ["left", "right"])):
            spread = simulate(np.hstack([page(dpi=100, seed=seed) for seed in seeds]), SMALL, spine="middle", noise=1)
            spread = np.pad(spread, ((0, 0), (25, 25), (0, 0)), "edge")
            for window in windows:
                half = spread.shape[1] // 2
                shown = Image.fromarray(spread[:, :half] if window == "left" else spread[:, round(0.35 * half) :])
                add_page(pdf, shown.rotate(window == "left", Image.Resampling.BICUBIC, fillcolor=tuple(PAPER.tolist())))
        pdf.save("in.pdf")
    said = cli("restore", "in.pdf", "-o", "out.pdf", "--finish", "--report", "r.json")
    nowhere_else, _, repeated = report()
    assert [entry["output_pages"] for entry in report()] == [[1, 2], [3], [4]]
    assert [one["reason"] for one in nowhere_else["attention"]] == ["cut-off"]
    assert repeated["blank"] == [True, False] and not repeated["attention"] and REPEATED in said
    cli("restore", "in.pdf", "-o", "again.pdf", "--finish", "--from-report", "r.json")
    with pikepdf.open("again.pdf") as again:
        assert len(repeated["outline"]) == 1 and len(again.pages) == 4


def test_print_that_may_be_either_page_s_is_in_the_imprint():
    maybe, nothing = np.full((32, 32), 0.4, "f"), np.zeros((32, 32), "f")
    marks = Marks(print=maybe, text=nothing, picture=nothing, debris=nothing, facing=maybe, highlight=nothing)
    sight = SimpleNamespace(marks=marks, grey=np.zeros((64, 64), np.uint8), scan=SimpleNamespace(width=64, height=64))
    assert decoded(imprint_of(sight, ()).whole).max() < 10
