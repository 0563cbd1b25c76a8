"""What was written against a release, or stored with it, keeps working. Its files are in tests/released."""

import argparse
import importlib
import inspect
import io
import json
import shutil

import numpy as np
import pikepdf
import pytest
import torch
from safetensors.torch import load_file

from benchmarks.server import Server
from physdewarp.networks import weights
from tests.scenes import ROOT, pixels, report

RELEASE = ROOT / "tests/released/0.1.0"
INTERFACES = [json.loads(path.read_text()) for path in sorted(RELEASE.parent.glob("*/interface.json"))]
SECOND, THIRD = RELEASE.with_name("0.2.0"), RELEASE.with_name("0.3.0")


@pytest.mark.parametrize("name, methods", [item for one in INTERFACES for item in one["api"].items()])
def test_every_call_still_binds(name, methods):
    module, _, attribute = name.partition(":")
    assert attribute in importlib.import_module(module).__all__
    item = getattr(importlib.import_module(module), attribute)
    for method, released in methods.items():
        parameters = inspect.signature(getattr(item, method) if method else item).parameters
        for position, (argument, kind, optional) in enumerate(released):
            now = parameters[argument]
            assert now.kind.name == kind and (now.default is not now.empty or not optional)
            assert kind == "KEYWORD_ONLY" or list(parameters).index(argument) == position
        added = parameters.keys() - {argument for argument, *_ in released}
        assert all(parameters[argument].default is not inspect.Parameter.empty for argument in added)


@pytest.mark.parametrize("command, released", [item for one in INTERFACES for item in one["flags"].items()])
def test_every_flag_and_choice_is_still_taken(command, released):
    parser = argparse.ArgumentParser()
    importlib.import_module(f"physdewarp.cli.{command}").add_arguments(parser)
    flags = {flag: set(action.choices or []) for action in parser._actions for flag in action.option_strings}
    assert all(set(choices) <= flags[flag] for flag, choices in released.items())


@pytest.mark.parametrize("release, flags", [(RELEASE, []), (SECOND, ["--finish"])])
def test_a_stored_report_replays_and_keeps_its_keys(cli, release, flags):
    shutil.copy(RELEASE / "scan.png", ".")
    cli("restore", "scan.png", "-o", "out.png", "--from-report", release / "report.json", "--report", "r.json", *flags)
    (stored,), (written,) = report(release / "report.json"), report()
    assert written.keys() >= stored.keys()
    assert all(written[key] == stored[key] for key in stored.keys() - {"notes", "doubtful"})
    assert pixels("out.png")[5:20, 5:15].mean() > 220


@pytest.mark.parametrize("release", [RELEASE, SECOND])
def test_a_stored_profile_gives_its_values(cli, release):
    cli("restore", RELEASE / "scan.png", "-o", "out.png", "--profile", release / "profile.json", "--report", "r.json")
    stored = json.loads((release / "profile.json").read_text())
    values = stored["parameters"] | stored["pages"][0]["right"]
    assert {name: report()[0]["sides"][0][name] for name in values} == pytest.approx(values)


def test_a_stored_report_brings_back_the_form_of_its_pages(cli):
    shutil.copy(RELEASE / "scan.png", ".")
    cli(
        "restore", "scan.png", "-o", "out.pdf", "--finish", "--from-report", THIRD / "report.json", "--report", "r.json"
    )
    (stored,), (written,) = report(THIRD / "report.json"), report()
    assert all(written[key] == stored[key] for key in stored.keys() - {"notes", "doubtful", "attention"})
    with pikepdf.open("out.pdf") as pdf:
        box = pikepdf.Rectangle(pdf.pages[0].mediabox)
    assert (round(box.width), round(box.height)) == (420, 595)


@pytest.mark.parametrize("release", [SECOND, THIRD])
def test_a_stored_book_opens_with_its_corrections_and_can_be_changed(tmp_path, release):
    shutil.copytree(release / "app", tmp_path / "physdewarp")
    server, book = Server(tmp_path, "--jobs", 1), "/0123456789abcdef"
    try:
        assert server.ask(f"{book}/pages/1")["changes"] == {"turn": 180, "brightness": 0.5}
        with pikepdf.open(io.BytesIO(server.download(book, "pdf"))) as pdf:
            assert len(pdf.pages) == 1
        assert server.ask(f"{book}/pages/1/picture/quick")["pages"]
        server.ask(f"{book}/pages/1/undo", {})
        assert json.loads(server.download(book, "report"))["pages"][0]["turn"] == 0
    finally:
        server.stop()


@pytest.mark.parametrize("kind", ["prior", "deblur", "layout"])
def test_a_stored_checkpoint_loads_whole_and_is_used(cli, kind):
    path = RELEASE / f"{kind}.safetensors"
    stored, loaded = load_file(path), weights.load(path).state_dict()
    torch.testing.assert_close({name: loaded[name] for name in stored}, stored)
    flags = ["--spine", "left", "--set", "blur=0.04"]
    cli("restore", RELEASE / "scan.png", "-o", "shipped.png", *flags)
    cli("restore", RELEASE / "scan.png", "-o", "own.png", *flags, "--checkpoint", path)
    assert not np.array_equal(pixels("own.png"), pixels("shipped.png"))


@pytest.mark.parametrize("kind", ["prior", "layout", "upright", "sharpen", "dither", "sheet"])
def test_a_checkpoint_of_version_2_loads_whole(kind):
    path = (THIRD if kind == "sheet" else SECOND) / f"{kind}.safetensors"
    torch.testing.assert_close(dict(weights.load(path).state_dict()), load_file(path), check_stride=False)
