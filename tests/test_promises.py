"""What was stored with a release opens in this one. Its files are in tests/released."""

import io
import json
import shutil
from pathlib import Path

import pikepdf
import pytest
from safetensors.torch import save_file

from benchmarks.server import Server
from physdewarp import PhysdewarpError
from physdewarp.networks import weights
from tests.scenes import ROOT, pixels, report

RELEASE = ROOT / "tests/released/0.1.0"
SECOND, THIRD = RELEASE.with_name("0.2.0"), RELEASE.with_name("0.3.0")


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
        server.ask(f"{book}/undo", {})
        assert json.loads(server.download(book, "report"))["pages"][0]["turn"] == 0
    finally:
        server.stop()


def test_a_checkpoint_of_version_1_is_refused_with_the_command_that_trains_its_successor():
    with pytest.raises(PhysdewarpError, match=r"prior.safetensors: .* retired.* fit --config configs/prior.yaml$"):
        weights.load(RELEASE / "prior.safetensors")


def test_a_retired_kind_of_network_names_the_kind_that_took_its_place():
    with pytest.raises(PhysdewarpError, match="configs/scene.yaml$"):
        weights.load(THIRD / "sheet.safetensors")
    for kind, successor in (("deblur", "sharpen"), ("layout", "scene"), ("upright", "scene")):
        save_file({}, f"{kind}.safetensors", {"version": "2", "kind": kind, "width": "8"})
        with pytest.raises(PhysdewarpError, match=f"configs/{successor}.yaml$"):
            weights.load(Path(f"{kind}.safetensors"))


@pytest.mark.parametrize("kind", ["prior", "sharpen", "dither"])
def test_a_stored_checkpoint_takes_the_place_of_the_shipped_network(kind):
    path = SECOND / f"{kind}.safetensors"
    own, shipped = weights.choose(weights.NETWORKS[kind], (path,)), weights.choose(weights.NETWORKS[kind])
    assert own.width == weights.load(path).width != shipped.width
