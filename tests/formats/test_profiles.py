import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from physdewarp import Options, Parameters, simulate
from physdewarp.calibration import calibrate_page
from physdewarp.formats.profile import Profile
from physdewarp.priors.target import draw_target
from tests.scenes import TRUTH, pixels, report, scan, small

VERSION_1 = {
    "version": 1,
    "parameters": {"blur": 0.02, "lamp_distance": 0.5, "length_px": 28},
    "pages": [{"page": 1, "right": {"theta0": 0.6}, "left": {"theta0": 1.0}}, {"page": 5, "right": {"theta0": 1.0}}],
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_version_1_profile_interpolates_each_side(encoding):
    Path("p.json").write_text(json.dumps(VERSION_1), encoding)
    profile = Profile.load(Path("p.json"))
    assert [profile.at(page)[1]["theta0"] for page in (1, 2, 9)] == pytest.approx([0.6, 0.7, 1.0])
    assert profile.at(3)[-1]["theta0"] == 1.0 and profile.at(3)[1]["perspective"] == 0


@pytest.mark.parametrize(
    "text, cause",
    [
        ("", "empty"),
        ("{", "line 1"),
        ("[]", "version"),
        ('{"version": 2}', "version 1, not 2"),
        ('{"version": 1, "parameter": {}}', "unknown key 'parameter'"),
        ('{"version": 1, "parameters": {"blur": "0,03"}}', "blur must be a number"),
        ('{"version": 1, "parameters": {"blur": 0, "blur": 1}}', "twice"),
        ('{"version": 1, "pages": [{"page": 0}]}', "count from 1"),
        ('{"version": 1, "pages": [3]}', "must be an object"),
    ],
)
def test_a_malformed_profile_is_named_with_its_cause(cli, text, cause):
    small().save("a.png")
    Path("p.json").write_text(text)
    message = cli("restore", "a.png", "-o", "b.png", "--profile", "p.json", code=2)
    assert "p.json" in message and cause in message


def test_the_printed_target_calibrates_a_book(cli):
    cli("target", "-o", "target.png", "--paper", "a5")
    sheet = (np.asarray(Image.open("target.png").convert("L").reduce(4)) * 0.88 + 15).astype(np.uint8)
    for name, theta0 in (("first.png", 0.6), ("last.png", 1.1)):
        Image.fromarray(simulate(sheet, replace(TRUTH, theta0=theta0), noise=1)).save(name)
    cli("calibrate", "first.png", "last.png", "--at", "1,3", "-o", "p.json")
    small().save("a.png")
    small().save("b.png")
    cli("restore", "a.png", "b.png", "-o", "out", "--profile", "p.json", "--report", "r.json")
    first, second = (entry["sides"][0] for entry in report())
    assert (first["theta0"], second["theta0"]) == pytest.approx((0.6, 0.85), abs=0.05)
    assert first["blur"] == pytest.approx(TRUTH.blur, rel=0.25)


@pytest.mark.parametrize("spine", ["left", "right", "top"])
def test_a_column_of_the_target_s_dashes_is_not_taken_for_the_fold(spine):
    sheet = draw_target(148, 210, 200)
    bent = simulate(sheet, Parameters(theta0=1.0, length_px=120, blur=0.01))
    bent = {"left": bent, "right": bent[:, ::-1], "top": bent.T}[spine]
    (side,) = calibrate_page(bent[..., None].copy(), 1.0, Options(), None).values()
    assert side["theta0"] == pytest.approx(1.0, abs=0.06)


def test_a_blank_strip_calibrates_with_the_page_s_print(cli):
    Image.fromarray(scan()[1]).save("a.png")
    assert "a.png: the calibration target was not found" in cli("calibrate", "a.png", "-o", "p.json", code=1)
    cli("calibrate", "a.png", "--strip", "0:0.06", "-o", "p.json")
    assert Profile.load(Path("p.json")).at(1)[1]["theta0"] == pytest.approx(TRUTH.theta0, abs=0.2)


def test_a_report_fed_back_replays_and_takes_corrections(cli):
    small().save("a.png")
    cli("restore", "a.png", "-o", "blind.png", "--report", "r.json")
    cli("restore", "a.png", "-o", "same.png", "--from-report", "r.json")
    np.testing.assert_array_equal(pixels("same.png"), pixels("blind.png"))

    def redo(code=0, **changes):
        Path("edited.json").write_text(json.dumps({"version": 1, "pages": [report()[0] | changes]}))
        flags = ["--from-report", "edited.json", "--report", "again.json", "--overwrite"]
        return cli("restore", "a.png", "-o", "new.png", *flags, code=code)

    redo(sides=[report()[0]["sides"][0] | {"theta0": 1.4}], applied=[["light", "shape"]])
    assert pixels("new.png").shape[1] > pixels("blind.png").shape[1] + 3
    redo(sides=[{"theta0": 0.5}])
    assert report("again.json")[0]["sides"][0]["theta0"] == 0.5
    redo(spine="none")
    np.testing.assert_array_equal(pixels("new.png"), small())
    assert "edited.json: entry 1: theta0 must be" in redo(2, sides=[{"theta0": 9}])
