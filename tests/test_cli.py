import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from physdewarp.networks import weights
from physdewarp.networks.prior import PriorNet
from tests.scenes import names, page, pixels, report, scan, small


def imported_by(*arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "physdewarp", *arguments], capture_output=True, text=True
    )
    return done, {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}


@pytest.mark.parametrize("arguments, code", [(["--help"], 0), (["restore", "--help"], 0), (["restore", "a.png"], 2)])
def test_help_and_usage_errors_do_not_import_torch(arguments, code):
    done, modules = imported_by(*arguments)
    assert done.returncode == code and "argparse" in modules and "torch" not in modules


def test_the_real_command_meets_the_contract():
    small("middle").save("scan.jpg")
    done, modules = imported_by("restore", "scan.jpg", "-o", "page.png", "--report", "r.json")
    assert (done.returncode, done.stdout) == (0, "")
    assert not modules & {"lightning", "torchvision", "training"}
    assert names(".") == ["page.png", "r.json", "scan.jpg"]
    assert json.loads(Path("r.json").read_text())["version"] == 1
    (entry,) = report()
    assert (entry["source"], entry["index"], entry["status"], entry["spine"]) == ("scan.jpg", 0, "restored", "middle")
    assert 0 < entry["confidence"] <= 1 and entry["spine_position"] == pytest.approx(0.5, abs=0.01)
    assert [side.keys() >= {"theta0", "length_px", "blur", "lamp_distance"} for side in entry["sides"]] == [True, True]


def test_a_flat_jpeg_is_copied_byte_for_byte(cli):
    Image.fromarray(page()).save("flat.jpg")
    cli("restore", "flat.jpg", "-o", "out.jpg")
    assert Path("out.jpg").read_bytes() == Path("flat.jpg").read_bytes()


@pytest.mark.parametrize(
    "arguments, said",
    [
        (["-o", "scan.png", "--overwrite"], "never overwritten"),
        (["-o", "link.png", "--overwrite"], "never overwritten"),
        (["-o", ".", "--overwrite"], "never overwritten"),
        (["-o", "out.png", "--report", "scan.png"], "never overwritten"),
        (["-o", "out.png", "--report", "out.png"], "would be written"),
        (["-o", "out.png", "--report", "weights.pt"], "is not a report"),
        (["-o", "out.gif"], "unknown extension"),
        (["-o", "out.png", "--format", "jpg"], "contradicts"),
        (["-o", "out.png", "--set", "theta0=3"], "theta0 must be"),
        (["-o", "out.png", "--set", "theta=1"], "did you mean 'theta0'"),
        (["-o", "out.png", "--jobs", "0"], "whole number"),
        (["-o", "out.png", "--pages", "2"], "only 1"),
        (["-o", "out.png", "--device", "cuda:99"], "not available"),
        (["-o", "out.png", "--checkpoint", "weights.pt"], "weights.pt: not a usable checkpoint"),
    ],
)
def test_usage_errors_are_one_line_and_write_nothing(cli, arguments, said):
    small().save("scan.png")
    Path("link.png").symlink_to("scan.png")
    Path("weights.pt").write_bytes(pickle.dumps({"kind": "prior"}))
    message = cli("restore", "scan.png", *arguments, code=2)
    assert said in message and message.count("\n") == 1
    assert names(".") == ["link.png", "scan.png", "weights.pt"]
    np.testing.assert_array_equal(pixels("scan.png"), small())


def test_your_own_checkpoint_is_used(cli):
    Image.fromarray(scan()[1]).save("scan.png")
    weights.save(PriorNet(4), Path("own.safetensors"))
    cli("restore", "scan.png", "-o", "a.png", "--report", "a.json")
    cli("restore", "scan.png", "-o", "b.png", "--report", "b.json", "--checkpoint", "own.safetensors")
    assert report("a.json")[0]["sides"] != report("b.json")[0]["sides"]


def test_split_in_either_order(cli):
    small("middle").save("spread.png")
    cli("restore", "spread.png", "-o", "ltr.png", "--split")
    cli("restore", "spread.png", "-o", "rtl.png", "--split", "rtl")
    cli("restore", "spread.png", "-o", "whole.png")
    np.testing.assert_array_equal(pixels("ltr-1.png"), pixels("rtl-2.png"))
    np.testing.assert_array_equal(pixels("ltr-1.png")[:, :200], pixels("whole.png")[:, :200])
    assert pixels("ltr-1.png").shape[1] + pixels("ltr-2.png").shape[1] >= pixels("whole.png").shape[1]


def test_simulate_then_compare(cli, capsys):
    from physdewarp.cli import main

    Image.fromarray(page()).save("flat.png")
    cli("simulate", "flat.png", "-o", "scan.png", "--spine", "right", "--set", "theta0=1", "--noise", "1")
    assert pixels("scan.png").shape[1] == pixels("flat.png").shape[1] - 15
    assert main(["compare", "flat.png", "scan.png", "-o", "figure.png"]) == 0
    before, after = (float(part.split()[-1]) for part in capsys.readouterr().out.split(","))
    assert after < 0.75 * before and pixels("figure.png").shape[1] > 1600
    assert "--overwrite" in cli("simulate", "flat.png", "-o", "scan.png", code=2)
