"""PDFs that are easy to misread. Poppler, which shares no code with PDFium, is the judge of how they look and read."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pikepdf
import pypdfium2
import pytest
from pikepdf import Name
from PIL import Image

from tests.pdfs import add_page, check
from tests.scenes import FILES, pixels, report, small

pytestmark = pytest.mark.usefixtures("restoring_once")


def poppler(path, dpi=200):
    subprocess.run(["pdftoppm", "-r", str(dpi), "-singlefile", path, "shown"], check=True, capture_output=True)
    return pixels("shown.ppm").astype(int)


def text(path, *flags):
    return subprocess.run(["pdftotext", *flags, path, "-"], check=True, capture_output=True, text=True).stdout


def words(path):
    return sorted(re.sub("[\u202a-\u202e]", "", text(path)).split())


def boxes(path):
    found = re.findall(r'xMin="(.+?)" yMin="(.+?)" xMax="(.+?)" yMax="(.+?)"', text(path, "-bbox"))
    return np.array(sorted(np.array(found, float).tolist(), key=lambda box: (round(box[1]), box[0])))


def layers(path):
    with pikepdf.open(path) as pdf:
        return [
            {key: str(value) for key, value in image.items()} for _, image in pdf.pages[0].Resources.XObject.items()
        ]


def restored(cli, path, *flags):
    said = cli("restore", FILES / path, "-o", "out.pdf", "--report", "r.json", *flags)
    check("out.pdf")
    assert report()[0]["status"] == "restored"
    return said


def edited(path, change):
    with pikepdf.open(FILES / path) as pdf:
        change(pdf)
        pdf.save("in.pdf", compress_streams=False, stream_decode_level=pikepdf.StreamDecodeLevel.none)
    return Path("in.pdf").resolve()


def as_soft_mask(pdf):
    image = pdf.pages[0].Resources.XObject.M
    mask = image.SMask = image.Mask
    mask.ColorSpace, mask.Decode = Name.DeviceGray, [1, 0]
    del image["/Mask"], mask["/ImageMask"]


@pytest.mark.parametrize("change", [lambda pdf: None, as_soft_mask])
def test_a_mask_sets_the_resolution(cli, change):
    source = edited("mrc-mask/mrc-mask.pdf", change)
    restored(cli, source)
    assert max(int(layer["/Height"]) for layer in layers("out.pdf")) == 2160
    before, after = (poppler(path, 400)[:, -600:].mean(2) < 128 for path in (source, "out.pdf"))
    assert after.sum() == pytest.approx(before.sum(), rel=0.1)


def test_red_ink_stays_red(cli):
    restored(cli, "red-ink-erased/bit-red-ink-layer.pdf")
    before, after = (poppler(path) for path in (FILES / "red-ink-erased/bit-red-ink-layer.pdf", "out.pdf"))
    red = [(image[..., 0] - image[..., 1] > 100).sum() for image in (before, after)]
    assert red[0] > 500 and red[1] == pytest.approx(red[0], rel=0.2)
    assert {layer["/BitsPerComponent"] for layer in layers("out.pdf")} == {"1"}
    assert after[20:-20, :20].mean() > 250 > before[20:-20, :20].mean() + 50


def test_a_near_black_palette_stays_one_bit_in_its_own_tone(cli):
    restored(cli, "one-bit-near-black/bit-palette-sepia.pdf")
    assert [layer["/BitsPerComponent"] for layer in layers("out.pdf")] == ["1"]
    shown = poppler("out.pdf", 400)
    assert shown[40:-40, :40].mean() > 250 and shown.min((0, 1)).tolist() == [0x23, 0x1F, 0x20]


@pytest.mark.parametrize(
    "path", ["rtl-ocr-reversed/ocr-hebrew.pdf", "cjk-ocr/ocr-cjk.pdf", "cjk-ocr/ocr-cjk-vertical.pdf"]
)
def test_text_in_any_direction_reads_the_same(cli, path):
    restored(cli, path)
    assert words("out.pdf") == words(FILES / path) != []
    with pypdfium2.PdfDocument("out.pdf") as after, pypdfium2.PdfDocument(FILES / path) as before:
        assert after[0].get_textpage().get_text_range().split() == before[0].get_textpage().get_text_range().split()
    old, new = boxes(FILES / path), boxes("out.pdf")
    np.testing.assert_allclose(new[:, 2:] - new[:, :2], old[:, 2:] - old[:, :2], rtol=0.15, atol=2)


def test_brackets_in_hebrew_keep_their_way_round(cli):
    def bracketed(pdf):
        contents = pdf.pages[0].Contents
        contents.write(contents.read_bytes().replace(b"05e805e405e1", b"002805e805e405e10029"))

    source = edited("rtl-ocr-reversed/ocr-hebrew.pdf", bracketed)
    restored(cli, source)
    assert words("out.pdf") == words(source)


@pytest.mark.parametrize("name", ["ocr-transparent.pdf", "ocr-under-image-margin.pdf"])
def test_hidden_text_does_not_make_a_scan_born_digital(cli, name):
    restored(cli, f"hidden-ocr-born-digital/{name}")
    assert report()[0]["text_layer"] == "moved"
    assert text("out.pdf").split() == text(FILES / "hidden-ocr-born-digital" / name).split()


def test_text_under_strips_is_hidden_too(cli):
    lines = "BT /F 4 Tf 5 TL 10 190 Td " + "(the river ran past a mill)' " * 30 + "ET "
    with pikepdf.new() as pdf:
        page = add_page(pdf, small(), tiles=5)
        page.Contents.write(lines.encode() + page.Contents.read_bytes())
        pdf.save("in.pdf")
    assert "OCR text moved" in restored(cli, Path("in.pdf").resolve())


def test_the_summary_names_the_pages_that_were_left_alone(cli):
    lines = "BT /F 4 Tf 5 TL 10 190 Td " + "(the river ran past a mill)' " * 30 + "ET "
    with pikepdf.new() as pdf:
        for shown in (lines, lines, "", lines):
            add_page(pdf, small(), text=shown)
        pdf.save("typeset.pdf")
        pdf.docinfo.Producer = "Adobe Acrobat 10.0 Paper Capture Plug-in with ClearScan"
        pdf.save("retyped.pdf")
    assert "typeset.pdf, scans 1-2, 4 (pages 1-2, 4 of a.pdf): left alone: the page is born-digital" in cli(
        "restore", "typeset.pdf", "-o", "a.pdf"
    )
    assert "ClearScan" in cli("restore", "retyped.pdf", "-o", "b.pdf", "--pages", "1")


def test_an_image_shows_the_annotations(cli):
    cli("restore", FILES / "annotations-dropped-in-images/annotation-box.pdf", "-o", "out.png")
    assert pixels("out.png")[430:510, 120:400].max() < 30


def without_end_marker(pdf):
    image = pdf.pages[0].Resources.XObject.I
    image.write(image.read_raw_bytes()[:-2], filter=Name.DCTDecode)


@pytest.mark.parametrize(
    "path, change",
    [
        ("readable-called-damaged/flate-no-checksum.pdf", None),
        ("readable-called-damaged/jpeg-height-65535.pdf", None),
        ("readable-called-damaged/jpeg-height-65535.pdf", without_end_marker),
        ("non-utf8-pdf-name/plain.pdf", without_end_marker),
    ],
)
def test_what_viewers_show_whole_is_restored(cli, path, change):
    restored(cli, edited(path, change) if change else path)
    assert poppler("out.pdf")[20:60, 10:40].mean() > 200


@pytest.mark.parametrize("name", ["flate-no-checksum.pdf", "jpeg-height-65535.pdf"])
def test_an_image_that_is_really_cut_short_is_refused(cli, name):
    def cut(pdf):
        image = pdf.pages[0].Resources.XObject.I
        image.write(image.read_raw_bytes()[:-3000], filter=image.Filter)

    assert "truncated" in cli("restore", edited(f"readable-called-damaged/{name}", cut), "-o", "out.pdf", code=1)


def test_names_need_not_be_utf_8(cli):
    source, folder = Path(os.fsdecode(b"caf\xe9.pdf")), Path(os.fsdecode(b"d\xe9"))
    shutil.copyfile(FILES / "non-utf8-pdf-name/plain.pdf", source)
    cli("restore", source, "-o", f"{folder}/", "--report", "r.json")
    check(folder / source)
    assert report()[0]["status"] == "restored" and list(folder.iterdir()) == [folder / source]


def test_labels_bookmarks_and_links_follow_split_pages(cli):
    def linked(pdf):
        to_right = pikepdf.Dictionary(S=Name.GoTo, D=[pdf.pages[1].obj, Name.FitR, 300, 100, 400, 200])
        pdf.pages[0].Annots = [pikepdf.Dictionary(Subtype=Name.Link, Rect=[20, 20, 60, 40], A=to_right)]
        with pdf.open_outline() as outline:
            outline.root[:] = [pikepdf.OutlineItem(str(x), 1, "XYZ", left=x, top=300) for x in (30, 400)]

    restored(cli, edited("split-page-labels/labels.pdf", linked), "--split")
    with pikepdf.open("out.pdf") as pdf, pdf.open_outline() as outline:
        assert [page.label for page in pdf.pages] == ["i", "i", "ch1-1", "ch1-1"]
        assert [pikepdf.Page(item.destination[0]).index for item in outline.root] == [2, 3]
        assert pytest.approx(float(pdf.pages[3].MediaBox[2] - outline.root[1].destination[2]), abs=1) == 504.7 - 400
        assert pikepdf.Page(pdf.pages[0].Annots[0].A.D[0]).index == 3
    cli("restore", "in.pdf", "-o", "second.pdf", "--pages", "2")
    with pikepdf.open("second.pdf") as pdf:
        assert [page.label for page in pdf.pages] == ["ch1-1"]


def test_a_signature_is_removed_with_a_warning(cli):
    assert "signed" in restored(cli, "signed-and-pdfa/signed.pdf") and "signed" in report()[0]["notes"][-1]
    with pikepdf.open("out.pdf") as pdf:
        assert Name.V not in pdf.Root.AcroForm.Fields[0] and Name.SigFlags not in pdf.Root.AcroForm


def test_a_claim_to_be_pdf_a_is_removed_with_a_warning(cli):
    assert "PDF/A" in restored(cli, "signed-and-pdfa/pdfa-claim.pdf")
    with pikepdf.open("out.pdf") as pdf:
        assert not pdf.open_metadata().pdfa_status and "pikepdf" in pdf.open_metadata()["pdf:Producer"]


def test_a_user_unit_scales_the_resolution(cli):
    source = edited("non-utf8-pdf-name/plain.pdf", lambda pdf: setattr(pdf.pages[0].obj, "UserUnit", 4))
    cli("restore", source, "-o", "out.png")
    with Image.open("out.png") as image:
        assert image.info["dpi"] == pytest.approx((50, 50), abs=0.1)
