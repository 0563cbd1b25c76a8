import os
import subprocess
import sys
import zipfile
from pathlib import Path

from tests.scenes import ROOT, report, small


def test_the_wheel_restores_on_its_own():
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", Path.cwd()], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(Path().glob("*.whl"))) as wheel:
        assert {
            f"physdewarp/checkpoints/{kind}.safetensors" for kind in ("prior", "scene", "sharpen", "dither", "ink")
        } < {*wheel.namelist()}
        assert {
            "physdewarp/app/sample.jpg",
            "physdewarp/app/static/main.js",
            "physdewarp/ocr/tessdata/eng.traineddata",
        } < {*wheel.namelist()}
        wheel.extractall("site")
    small().save("a.png")
    command = [
        sys.executable,
        "-m",
        "physdewarp",
        "restore",
        "a.png",
        "-o",
        "b.png",
        "--report=r.json",
        "--review=r.html",
    ]
    subprocess.run(command, check=True, env=os.environ | {"PYTHONPATH": "site"})
    assert report()[0]["status"] == "restored"
