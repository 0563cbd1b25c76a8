#!/usr/bin/env bash
# Installs everything the tests need into .venv, then runs them. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."

if ! (hash qpdf pdftotext mutool chromium chromedriver firefox-esr && tesseract --list-langs | grep -q jpn_vert) 2>/dev/null; then
    if hash apt-get 2>/dev/null; then
        root=$([ "$(id -u)" = 0 ] || echo sudo)
        $root apt-get update -qq
        $root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends \
            qpdf poppler-utils mupdf-tools tesseract-ocr tesseract-ocr-{eng,heb,jpn,jpn-vert} chromium chromium-driver \
            firefox-esr
    else
        echo "The PDF tests need qpdf, poppler, MuPDF and Tesseract. Browser tests are skipped without their browser." >&2
    fi
fi

[ -x .venv/bin/pip ] || python3 -m venv .venv
# Debian has no geckodriver. Without one, the tests in Firefox are skipped.
PATH=$PATH:$PWD/.venv/geckodriver/bin
if ! hash geckodriver 2>/dev/null && hash micromamba 2>/dev/null; then
    micromamba create --quiet --yes --prefix "$PWD/.venv/geckodriver" --channel conda-forge geckodriver
fi
.venv/bin/pip install --quiet --editable ".[test]"
.venv/bin/python -m pytest -q --numprocesses=auto --maxprocesses=4 --dist=worksteal "$@"
