"""A script that runs the Tesseract inside tesserocr: FOLDER LANGUAGES DPI, an image on stdin, and hOCR on stdout."""

import io
import sys

if __name__ == "__main__":
    import tesserocr
    from PIL import Image

    folder, languages, dpi = sys.argv[1:]
    with tesserocr.PyTessBaseAPI(path=folder, lang=languages) as reader:
        reader.SetImage(Image.open(io.BytesIO(sys.stdin.buffer.read())))
        reader.SetSourceResolution(int(dpi))
        sys.stdout.buffer.write(reader.GetHOCRText(0).encode())
