"""PDF: PDFium reads pages, and pikepdf rewrites the document around them."""
