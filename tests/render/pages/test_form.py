import json
from pathlib import Path

import cv2
import numpy as np
import pikepdf
import pypdfium2
import pytest
from pikepdf import Name, OutlineItem
from PIL import Image, ImageDraw, ImageFont, ImageSequence

from physdewarp import Options, restore
from physdewarp.batch import run
from physdewarp.render.pages.separation import Contents, Separation
from tests.pdfs import SCALE, add_page, check, shown
from tests.scenes import ink_box, names, on_glass, page, pixels, report

MM = 72 / 25.4


def tagged(sheet, dpi=150):
    image = Image.fromarray(sheet)
    image.info["dpi"] = (dpi, dpi)
    return image


def showing_through():
    behind = cv2.GaussianBlur(page(seed=1)[:, ::-1] / page()[0, 0], (0, 0), 1.3)
    return (page("blank") * (0.88 + 0.12 * behind)).astype(np.uint8)


def test_black_and_white_enlarges_print_and_keeps_stops_and_pencil_but_no_specks():
    sheet = Image.fromarray(np.minimum(page(), showing_through()))
    draw = ImageDraw.Draw(sheet)
    draw.rectangle((0, 700, 709, 1004), tuple(page()[0, 0]))
    draw.text((60, 720), "i.e. j. i.", 20, ImageFont.load_default(20))
    draw.line([(100 + x, 820 + 8 * np.sin(x / 9)) for x in range(200)], (170, 170, 170), 2)
    draw.point([(500, 900), (600, 950), (400, 960)], 60)
    result = restore(tagged(np.asarray(sheet)), Options(colour="bw")).image
    assert result.mode == "1" and result.info["dpi"] == pytest.approx((300, 300), abs=1)
    marks = [
        cv2.connectedComponents(~np.asarray(result)[2 * a : 2 * b] * np.uint8(1))[0] - 1
        for a, b in ((710, 760), (800, 840), (880, 1000))
    ]
    assert marks == [11, 1, 0]


def test_black_and_white_keeps_a_picture_in_tone_and_colour():
    sheet = page()
    sheet[480:870] = sheet[0, 0]
    sheet[500:850, 100:600] = page("bleed", seed=2)[500:850, 100:600]
    result = np.asarray(restore(tagged(sheet), Options(colour="bw", dpi=150)).image)
    assert set(np.unique(result[:450])) == {0, 255}
    assert np.corrcoef(*(one[510:840, 110:590].ravel() for one in (sheet, result)))[0, 1] > 0.99


def test_black_and_white_keeps_white_print_on_a_grey_page():
    sheet = np.interp(page()[..., 1], [15, 236], [250, 155]).astype(np.uint8)[..., None].repeat(3, 2)
    sheet[500:850, 100:600] = page("bleed", seed=2)[500:850, 100:600]
    result = np.asarray(restore(tagged(sheet), Options(colour="bw", dpi=150)).image.convert("L"))
    assert abs(np.corrcoef(sheet[100:450, :, 1].ravel(), result[100:450].ravel())[0, 1]) > 0.9
    assert result[100:450].std() > 0.8 * sheet[100:450].std()


def test_a_pale_corner_of_a_picture_keeps_its_tones():
    chance = np.zeros((200, 140), "f")
    chance[20:120, 20:120], chance[90:120, 80:120] = 1, 0
    parts = Separation(np.full((800, 560, 1), 200, np.uint8), Contents(0 * chance, 0 * chance, chance, (140, 200)))
    assert parts.pictures[90:470, 90:470].all() and not parts.pictures[520:].any()


@pytest.mark.parametrize("mark, colour", [(None, "bw"), ("highlight", "keep"), ("pen", "keep"), ("panel", "grey")])
def test_auto_chooses_the_plainest_that_loses_nothing(mark, colour):
    sheet = page().astype(float)
    if mark == "highlight":
        sheet[200:222, 100:400] *= [1, 0.95, 0.35]
    if mark == "pen":
        sheet[300:420, 680:683] = (200, 30, 30)
    if mark == "panel":
        sheet[300:600, 25:685] *= 0.82
    assert restore(sheet.astype(np.uint8), Options(colour="auto")).findings.colour == (colour,)


@pytest.mark.parametrize("dtype, white", [(np.uint8, 255), (np.uint16, 65535), (np.float32, 1)])
@pytest.mark.parametrize("colour", ["grey", "bw"])
def test_an_array_keeps_its_depth_in_any_colour(dtype, white, colour):
    result = restore((page(dpi=80) / 255 * white).astype(dtype), Options(colour=colour)).image
    assert result.dtype == dtype and result.shape[2] == 1 and 0.9 * white < np.median(result) <= white


@pytest.mark.parametrize("paper, size", [("a4", (210, 297)), ("Letter", (215.9, 279.4)), ("4x4in", (101.6, 101.6))])
def test_pages_are_fitted_inside_the_paper_s_margin(cli, paper, size):
    on_glass(page()).save("a.png", dpi=(150, 150))
    on_glass(page(seed=1)).save("b.png", dpi=(150, 150))
    cli("restore", "a.png", "b.png", "-o", "out.pdf", "--finish", "--paper", paper, "--margin", "15")
    check("out.pdf")
    with pypdfium2.PdfDocument("out.pdf") as pdf:
        np.testing.assert_allclose([one.get_size() for one in pdf], [np.multiply(size, MM)] * 2, atol=0.05)
    for index in range(2):
        left, top, right, bottom = np.multiply(ink_box(Image.fromarray(shown("out.pdf", index))), SCALE / MM)
        assert min(left, top, size[0] - right, size[1] - bottom) > 14.5
        assert min(left + size[0] - right, top + size[1] - bottom) < 37


@pytest.mark.parametrize("name", ["b.png", "b.tif"])
def test_an_image_gets_its_paper_and_resolution(cli, name):
    Image.fromarray(page()).save("a.png", dpi=(150, 150))
    cli("restore", "a.png", "-o", name, "--paper", "a5", "--dpi", "100")
    with Image.open(name) as result:
        assert result.size == pytest.approx((583, 827), abs=1.5) and result.info["dpi"] == pytest.approx(
            (100, 100), abs=0.2
        )


def test_a_margin_alone_is_measured_from_the_print(cli):
    on_glass(page()).save("a.png", dpi=(150, 150))
    cli("restore", "a.png", "-o", "b.png", "--finish", "--margin", "20")
    with Image.open("b.png") as result:
        box = np.array(ink_box(result))
        assert np.hstack([box[:2], result.size - box[2:]]) * 25.4 / 150 == pytest.approx([21] * 4, abs=1.2)


def test_words_and_links_follow_a_resampled_page_onto_its_paper(cli):
    sheet = page()
    sheet[500:520, 300:340] = (255, 0, 0)
    x, y = 300 * SCALE, (len(sheet) - 520) * SCALE
    with pikepdf.new() as pdf:
        added = add_page(pdf, Image.fromarray(sheet), text=f"BT 3 Tr /F 10 Tf {x} {y} Td (m\\(k) Tj ET")
        added.Annots = [pdf.make_indirect(pikepdf.Dictionary(Subtype=Name.Link, Rect=[x, y, x + 20, y + 10]))]
        pdf.save("in.pdf")
    cli("restore", "in.pdf", "-o", "out.pdf", "--paper", "a4", "--dpi", "60")
    seen = shown("out.pdf").astype(int)
    rows, columns = np.nonzero(seen[..., 0] - seen[..., 1] > 150)
    with pikepdf.open("out.pdf") as pdf, pypdfium2.PdfDocument("out.pdf") as viewed:
        corner = np.array(list(pdf.pages[0].MediaBox), float)[:2] + (
            columns.min() * SCALE,
            (len(seen) - rows.max()) * SCALE,
        )
        text = viewed[0].get_textpage()
        assert np.array(list(pdf.pages[0].Annots[0].Rect), float)[:2] == pytest.approx(corner, abs=3)
        assert text.get_text_range().strip() == "m(k" and text.get_charbox(0, loose=True)[:2] == pytest.approx(
            corner, abs=6
        )


@pytest.mark.parametrize(
    "flags, cause",
    [
        ("--paper b9", "paper must be a3, a4"),
        ("--paper 5x900", "each side must be from 20"),
        ("--paper a5 --margin 70", "leaves no room"),
        ("--margin -1", "margin must be a number from 0"),
        ("--margin nan", "margin must be a number from 0"),
        ("--paper a3 --dpi 2400", "over the limit"),
        ("--dpi 5", "dpi must be a number from 36"),
    ],
)
def test_an_impossible_size_is_refused_before_any_work(cli, monkeypatch, flags, cause):
    monkeypatch.setattr(run, "Run", None)
    assert cause in cli("restore", "missing.png", "-o", "b.pdf", *flags.split(), code=2)


def test_blank_pages_go_and_labels_links_and_bookmarks_follow(cli):
    numbered, noted = Image.fromarray(showing_through()), Image.fromarray(page("blank"))
    ImageDraw.Draw(numbered).text((340, 940), "7", 20, ImageFont.load_default(18))
    ImageDraw.Draw(noted).line([(100 + x, 300 + 8 * np.sin(x / 5)) for x in range(90)], (160, 160, 160), 2)
    with pikepdf.new() as pdf:
        sheets = [add_page(pdf, one) for one in (numbered, Image.fromarray(showing_through()), noted)]
        sheets[0].Annots = [
            pdf.make_indirect(
                pikepdf.Dictionary(Subtype=Name.Link, Rect=[0, 0, 9, 9], Dest=[sheets[1].obj, Name.XYZ, 5, 5, 0])
            )
        ]
        pdf.Root.PageLabels = pikepdf.Dictionary(Nums=[0, pikepdf.Dictionary(S=Name.D, St=7)])
        with pdf.open_outline() as outline:
            outline.root.append(OutlineItem("part", 1))
        pdf.save("in.pdf")
    assert "in.pdf, scan 2: left out: it is blank" in cli("restore", "in.pdf", "-o", "out.pdf", "--drop-blank")
    check("out.pdf")
    with pikepdf.open("out.pdf") as pdf, pdf.open_outline() as outline:
        assert [one.label for one in pdf.pages] == ["7", "9"]
        assert outline.root[0].destination[0] == pdf.pages[0].Annots[0].Dest[0] == pdf.pages[1].obj


def test_the_report_carries_each_page_s_form(cli):
    for name, content in (("a.png", "text"), ("b.png", "blank"), ("c.png", "text")):
        Image.fromarray(page(content)).save(name, dpi=(150, 150))
    inputs = ("restore", "a.png", "b.png", "c.png")
    cli(*inputs, "-o", "first/", "--colour", "auto", "--drop-blank", "--margin", "5", "--report", "r.json")
    cli(*inputs, "-o", "again/", "--from-report", "r.json")
    assert names("first") == names("again") == ["a.png", "c.png"]
    np.testing.assert_array_equal(pixels("first/a.png"), pixels("again/a.png"))
    entries = report()
    entries[1]["blank"], entries[2]["colour"], entries[2]["dpi"] = [False], ["grey"], 75
    Path("e.json").write_text(json.dumps({"version": 1, "pages": entries}))
    cli(*inputs, "-o", "edited.tif", "--from-report", "e.json")
    with Image.open("edited.tif") as tiff:
        found = [(one.mode, round(one.info["dpi"][0], -1)) for one in ImageSequence.Iterator(tiff)]
    assert found[0] == ("1", 300) and found[2] == ("L", 80) and len(found) == 3
