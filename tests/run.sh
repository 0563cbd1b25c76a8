#!/usr/bin/env bash
# Installs everything the tests need into .venv, then runs them. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."

if ! (hash qpdf pdftotext mutool chromium chromedriver && tesseract --list-langs | grep -q jpn_vert) 2>/dev/null; then
    if hash apt-get 2>/dev/null; then
        root=$([ "$(id -u)" = 0 ] || echo sudo)
        $root apt-get update -qq
        $root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends \
            qpdf poppler-utils mupdf-tools tesseract-ocr tesseract-ocr-{eng,heb,jpn,jpn-vert} chromium chromium-driver
    else
        echo "The PDF tests need qpdf, poppler, MuPDF and Tesseract. Browser tests are skipped without chromium and chromedriver." >&2
    fi
fi

[ -x .venv/bin/pip ] || python3 -m venv .venv
.venv/bin/pip install --quiet --editable ".[test]"
.venv/bin/python -m pytest -q --numprocesses=auto --maxprocesses=4 --dist=worksteal "$@"
