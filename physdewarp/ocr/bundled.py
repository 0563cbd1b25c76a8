"""A script that runs the Tesseract inside tesserocr: LANGUAGES DPI MODE, a TIFF on stdin, and hOCR on stdout."""

import io
import sys

if __name__ == "__main__":
    import tesserocr
    from PIL import Image, ImageSequence

    languages, dpi, mode = sys.argv[1:]
    with tesserocr.PyTessBaseAPI(path=".", lang=languages, psm=int(mode)) as reader:
        reader.SetVariable("tessedit_do_invert", "0")
        pages = []
        for image in ImageSequence.Iterator(Image.open(io.BytesIO(sys.stdin.buffer.read()))):
            reader.SetImage(image.copy())
            reader.SetSourceResolution(int(dpi))
            pages.append(reader.GetHOCRText(0))
    sys.stdout.buffer.write(f"<body>{''.join(pages)}</body>".encode())
