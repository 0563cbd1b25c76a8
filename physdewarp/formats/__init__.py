"""Files: images, PDFs, reports, profiles and the review page."""
