import itertools
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pikepdf
import pytest
from PIL import Image, ImageDraw, ImageFont

from physdewarp.batch import run
from physdewarp.ocr import engine
from tests.pdfs import add_page, check
from tests.scenes import FILES, on_glass, page, report, scan

SENTENCES = ["The harbour was quiet that night.", "No boat had left our harbour since.", "Snow hid the harbour wall."]


def text_of(path, *flags):
    return subprocess.run(["pdftotext", *flags, path, "-"], capture_output=True, text=True, check=True).stdout


def numbered(name, numbers):
    """A book with one sentence on each page, and its number, if any, at the foot. An empty one makes a blank page."""
    with pikepdf.new() as pdf:
        for number, sentence in zip(numbers, itertools.cycle(SENTENCES)):
            sheet, font = Image.new("L", (500, 700), 255), ImageFont.load_default(22)
            if number != "":
                ImageDraw.Draw(sheet).text((40, 200), sentence, 0, font)
                ImageDraw.Draw(sheet).text((120, 640), f"The Lower Fields      {number or ''}", 0, font)
            add_page(pdf, sheet)
        pdf.save(name)


@pytest.mark.parametrize("installed", [True, False])
def test_the_words_at_the_spine_become_searchable_with_or_without_an_installed_tesseract(cli, monkeypatch, installed):
    on_glass(scan(dpi=200)[1]).save("a.png", dpi=(200, 200))
    Image.fromarray(page(dpi=200)).save("flat.png", dpi=(200, 200))
    for name in ("ocrmypdf.py", "tesserocr.py"):
        Path(name).write_text("raise SystemExit('imported')")
    with monkeypatch.context() as patched:
        patched.setenv("PATH", os.environ["PATH"] * installed)
        cli("restore", "a.png", "-o", "b.pdf", "--finish", "--ocr", "eng")
    wanted = subprocess.run(["tesseract", "flat.png", "-"], capture_output=True, text=True, check=True).stdout
    starts, read = [line.split()[0] for line in wanted.splitlines() if line.strip()], text_of("b.pdf", "-layout")
    assert len(starts) > 20 and np.mean([word in read.split() for word in starts]) > 0.85


@pytest.mark.parametrize(
    "flags, advice",
    [
        ("-o b.pdf --ocr eng+xyz", "xyz.traineddata in "),
        ("-o b.png --ocr eng", "PDFs only"),
        ("-o b.png --pdfa", "--pdfa makes PDFs only"),
        ("-o b.png --title A", "--title makes PDFs only"),
        (f"-o b.pdf --ocr eng+deu --tessdata {FILES}/ocr-broken-language", "deu.traineddata: this language's file is"),
        ("-o b.pdf --text b.txt", "--text needs --ocr"),
        ("-o b.pdf --ocr eng --text a.png", "is an input"),
        ("-o b.pdf --ocr eng --tessdata nowhere", "must be a folder"),
    ],
)
def test_what_ocr_lacks_is_said_before_any_work(cli, monkeypatch, flags, advice):
    Image.fromarray(page(dpi=40)).save("a.png")
    monkeypatch.setattr(run, "Run", None)
    assert advice in cli("restore", "a.png", *flags.split(), code=2)


def test_without_any_tesseract_the_extra_is_named(cli, monkeypatch):
    Image.fromarray(page(dpi=40)).save("a.png")
    monkeypatch.setenv("PATH", "")
    monkeypatch.setitem(sys.modules, "tesserocr", None)
    assert 'pip install "physdewarp[ocr]"' in cli("restore", "a.png", "-o", "b.pdf", "--ocr", "eng", code=2)


def test_tesseract_is_found_in_its_folder_on_windows(monkeypatch):
    (program := Path("Tesseract-OCR/tesseract.exe").absolute()).parent.mkdir()
    program.touch()
    monkeypatch.setenv("PATH", "")
    monkeypatch.setenv("ProgramFiles", os.getcwd())
    assert engine.installed_tesseract() == str(program)


def test_text_is_written_by_page_in_a_language_from_a_folder(cli):
    numbered("in.pdf", [None, None])
    Path("mine").mkdir()
    shutil.copy(engine.language_files()["eng"], "mine/own.traineddata")
    cli("restore", "in.pdf", "-o", "out.pdf", "--ocr", "own", "--tessdata", "mine", "--text", "out.txt")
    assert Path("out.txt").read_text().split("\f") == [f"{sentence}\n\n" for sentence in SENTENCES[:2]]


def test_page_numbers_become_labels_and_a_gap_is_reported_unless_the_page_was_blank(cli):
    numbered("in.pdf", [None, 212, 213, "", 215, 218, 219, 220])
    said = cli("restore", "in.pdf", "-o", "out.pdf", "--ocr", "eng", "--drop-blank", "--report", "r.json")
    with pikepdf.open("out.pdf") as pdf:
        assert [one.label for one in pdf.pages] == ["211", "212", "213", "215", "218", "219", "220"]
    warning = "at page 5, the page numbers jump from 215 to 218, so 2 may not have been scanned"
    assert said.count("warning") == 1 and warning in said and warning in report()[0]["notes"]


def test_an_interrupted_reading_resumes_and_a_page_that_times_out_is_named(cli, monkeypatch):
    numbered("in.pdf", [1, 2, 3])
    calls, real = [], engine.Engine.hocr

    def hocr(self, images, mode=engine.PAGE):
        if images[0].size < 1e6:  # a trial of the language, or a page number
            monkeypatch.setattr(engine, "PATIENCE", 60)
            return real(self, images, mode)
        calls.append(mode)
        if len(calls) == 3:
            raise KeyboardInterrupt
        monkeypatch.setattr(engine, "PATIENCE", 0.001 if len(calls) > 3 else 60)
        return real(self, images, mode)

    monkeypatch.setattr(engine.Engine, "hocr", hocr)
    cli("restore", "in.pdf", "-o", "out.pdf", "--ocr", "eng", code=130)
    assert not Path("out.pdf").exists()
    said = cli("restore", "in.pdf", "-o", "out.pdf", "--ocr", "eng")
    assert "page 3 has no new text" in said and "scan 3 (page 3 of out.pdf): have a look: its print gave few" in said
    assert len(calls) == 4 and text_of("out.pdf").count("harbour") == 2


def test_text_can_be_asked_for_after_the_book_was_made_and_again(cli):
    numbered("in.pdf", [1])
    command = ("restore", "in.pdf", "-o", "out.pdf", "--ocr", "eng")
    cli(*command)
    for _ in range(2):
        cli(*command, "--text", "out.md")
        assert Path("out.md").read_text().startswith(f"{SENTENCES[0]}\n")


def test_encryption_and_permissions_stay(cli):
    source = FILES / "ocr-drops-encryption/owner-password.pdf"
    cli("restore", source, "-o", "out.pdf", "--ocr", "eng")
    with pikepdf.open(source) as before, pikepdf.open("out.pdf", password="owner") as after:
        assert (
            after.owner_password_matched and after.allow == before.allow and after.encryption.R == before.encryption.R
        )
    assert len(text_of("out.pdf").split()) > 50


@pytest.mark.parametrize("name", ["text-field.pdf", "empty-signature-field.pdf"])
def test_a_form_becomes_searchable_and_keeps_its_fields(cli, name):
    cli("restore", FILES / "ocr-refuses-form" / name, "-o", "out.pdf", "--ocr", "eng")
    check("out.pdf")
    with pikepdf.open("out.pdf") as pdf:
        assert pdf.Root.AcroForm.Fields[0] == pdf.pages[0].Annots[0] and len(text_of("out.pdf").split()) > 50


def test_old_text_under_the_image_is_replaced(cli):
    source = FILES / "ocr-old-text/text-under-image.pdf"
    cli("restore", source, "-o", "out.pdf", "--ocr", "eng")
    old, new = (set(text_of(one).split()) for one in (source, "out.pdf"))
    assert len(new) > 30 and not {word for word in old if len(word) > 4} & new


def test_no_false_claim_to_be_pdfa_is_left(cli):
    assert "no longer marked as PDF/A" in cli(
        "restore", FILES / "ocr-old-text/pdfa-1b.pdf", "-o", "out.pdf", "--ocr", "eng"
    )
    with pikepdf.open("out.pdf") as pdf:
        assert not pdf.open_metadata().pdfa_status
