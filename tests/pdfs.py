"""PDFs that the tests make."""

import io
import subprocess
import zlib

import numpy as np
import pikepdf
import pypdfium2
from pikepdf import Name
from PIL import Image

SCALE = 0.5  # points a pixel


def jbig2(fax, size):
    """A JBIG2 page of one generic region, which may be coded as CCITT."""
    dimensions = size[0].to_bytes(4) + size[1].to_bytes(4)
    segments = ((48, dimensions + bytes(11)), (38, dimensions + bytes(9) + b"\x01" + fax))
    return b"".join(
        n.to_bytes(4) + bytes([kind, 0, 1]) + len(data).to_bytes(4) + data for n, (kind, data) in enumerate(segments)
    )


def image_stream(pdf, image, codec):
    entries = {"ColorSpace": Name.DeviceRGB if image.mode == "RGB" else Name.DeviceGray, "BitsPerComponent": 8}
    buffer = io.BytesIO()
    if codec in ("DCTDecode", "JPXDecode"):
        image.save(
            buffer, "JPEG" if codec == "DCTDecode" else "JPEG2000", quality=88, irreversible=True, quality_layers=[14]
        )
        data = buffer.getvalue()
    elif codec in ("CCITTFaxDecode", "JBIG2Decode"):
        Image.fromarray(~np.asarray(image)).save(buffer, "TIFF", compression="group4", strip_size=10**8)
        tags = Image.open(buffer).tag_v2
        data, entries["BitsPerComponent"] = buffer.getvalue()[tags[273][0] :][: tags[279][0]], 1
        if codec == "JBIG2Decode":
            data = jbig2(data, image.size)
        else:
            entries["DecodeParms"] = pikepdf.Dictionary(K=-1, Columns=image.width)
    else:
        data = zlib.compress(image.tobytes())
        if image.mode == "P":
            entries["ColorSpace"] = [Name.Indexed, Name.DeviceRGB, 255, bytes(image.getpalette())]
    return pdf.make_stream(
        data, Subtype=Name.Image, Width=image.width, Height=image.height, Filter=Name("/" + codec), **entries
    )


def add_page(pdf, image, codec="DCTDecode", text="", tiles=1):
    """`text` is content set in the font /F."""
    width, height = image.width * SCALE, image.height * SCALE
    sheet, content, images = pdf.add_blank_page(page_size=(width, height)), "", {}
    edges = np.linspace(0, image.height, tiles + 1).round().astype(int)
    for tile, (top, bottom) in enumerate(zip(edges, edges[1:], strict=False)):
        images[f"I{tile}"] = image_stream(pdf, image.crop((0, top, image.width, bottom)), codec)
        content += f"q {width} 0 0 {(bottom - top) * SCALE} 0 {height - bottom * SCALE} cm /I{tile} Do Q "
    font = pikepdf.Dictionary(Type=Name.Font, Subtype=Name.Type1, BaseFont=Name.Helvetica)
    sheet.Resources = pikepdf.Dictionary(XObject=pikepdf.Dictionary(**images), Font=pikepdf.Dictionary(F=font))
    sheet.Contents = pdf.make_stream((content + text).encode())
    return sheet


def shown(path, index=0):
    with pypdfium2.PdfDocument(path) as document:
        return np.array(document[index].render(1 / SCALE - 1e-4).to_pil().convert("RGB"))


def check(path):
    subprocess.run(["qpdf", "--check", path], check=True, capture_output=True)
