"""A script that runs the Tesseract inside tesserocr: LANGUAGES DPI MODE NAME=VALUE..., from a TIFF to hOCR."""

import io
import sys

if __name__ == "__main__":
    import tesserocr
    from PIL import Image, ImageSequence

    languages, dpi, mode, *settings = sys.argv[1:]
    with tesserocr.PyTessBaseAPI(path=".", lang=languages, psm=int(mode)) as reader:
        for setting in settings:
            reader.SetVariable(*setting.split("="))
        pages = []
        for image in ImageSequence.Iterator(Image.open(io.BytesIO(sys.stdin.buffer.read()))):
            reader.SetImage(image.copy())
            reader.SetSourceResolution(int(dpi))
            pages.append(reader.GetHOCRText(0))
    sys.stdout.buffer.write(f"<body>{''.join(pages)}</body>".encode())
