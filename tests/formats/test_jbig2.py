import subprocess
from pathlib import Path

import numpy as np
import pikepdf
import pypdfium2
import pytest
from pikepdf import Name
from PIL import Image

from physdewarp.formats.pdf import jbig2
from physdewarp.formats.pdf.streams import as_one_bit
from tests.scenes import page, pixels

IMAGES = {
    "print": lambda: page(dpi=200)[..., 0] < 128,
    "dither": lambda: ~np.asarray(Image.fromarray(page("bleed", 60)).convert("1")),
    "noise": lambda: np.random.default_rng(0).random((300, 77)) < 0.5,
    "rare dots": lambda: np.random.default_rng(1).random((900, 901)) < 2e-5,
    "one white pixel": lambda: np.zeros((1, 1), bool),
    "a black column": lambda: np.ones((600, 1), bool),
}


@pytest.mark.parametrize("kind", IMAGES)
def test_three_viewers_decode_it_bit_for_bit(kind):
    black = IMAGES[kind]()
    height, width = black.shape
    with pikepdf.new() as pdf:
        sheet = pdf.add_blank_page(page_size=(100, 100))
        entries = {"Width": width, "Height": height, "BitsPerComponent": 1, "ColorSpace": Name.DeviceGray}
        image = pdf.make_stream(jbig2.encode(black), Subtype=Name.Image, Filter=Name.JBIG2Decode, **entries)
        sheet.Resources = pikepdf.Dictionary(XObject={"/I": image})
        sheet.Contents = pdf.make_stream(b"100 0 0 100 0 0 cm /I Do")
        pdf.save("a.pdf")
    with pypdfium2.PdfDocument("a.pdf") as pdf:
        pdfium = np.array(next(pdf[0].get_objects()).get_bitmap().to_pil().convert("1"))
    assert subprocess.run(["pdfimages", "-png", "a.pdf", "poppler"], capture_output=True, check=True).stderr == b""
    subprocess.run(["mutool", "extract", "a.pdf"], capture_output=True, check=True)
    (mupdf,) = Path().glob("image-*.png")
    for white in (pdfium, pixels("poppler-000.png"), pixels(mupdf)):
        np.testing.assert_array_equal(white == 0, black)


def test_it_is_used_where_ccitt_does_not_fit_and_is_a_fifth_smaller():
    white = page(dpi=300)[..., 0] > 128
    roomy, tight = as_one_bit(white, 10**6), as_one_bit(white, 0)
    assert [one.entries["/Filter"] for one in (roomy, tight)] == ["/CCITTFaxDecode", "/JBIG2Decode"]
    assert len(tight.data) < 0.8 * len(roomy.data)
