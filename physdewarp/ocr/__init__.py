"""Read the words of a finished PDF with Tesseract, and set them on its pages."""
