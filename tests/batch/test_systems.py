"""What differs on Windows and macOS, and on small machines."""

import os
import shutil
import sys
import warnings
from pathlib import Path

import pytest
from PIL import Image

from physdewarp import folders
from physdewarp.batch import machine, task
from physdewarp.batch.inputs import largest_page, list_pages
from physdewarp.formats import atomic
from physdewarp.networks import weights
from tests.scenes import ROOT, names, page, report, small


def test_a_pattern_that_the_shell_left_is_expanded(cli):
    Path("[a]").mkdir()
    for name in ("10.jpg", "9.jpg", "8.png"):
        Image.fromarray(page(dpi=30)).save(Path("[a]", name))
    cli("restore", "[a]/*.jpg", "-o", "out", "--report", "r.json")
    assert [Path(entry["source"]).name for entry in report()] == ["9.jpg", "10.jpg"]
    assert "*.tif" in cli("restore", "*.tif", "-o", "none.png", code=1)


@pytest.mark.parametrize("refusals, code", [(2, 0), (99, 3)])
def test_a_blocked_replace_is_retried_and_then_explained(cli, monkeypatch, refusals, code):
    Image.fromarray(page(dpi=30)).save("a.png")
    tries, replace = [], os.replace

    def blocked(new, old):
        if Path(old).name == "b.png" and len(tries) < refusals:
            tries.append(old)
            raise PermissionError(13, "Access is denied")
        replace(new, old)

    monkeypatch.setattr(atomic, "PAUSES", (0,) * 5)
    monkeypatch.setattr(os, "replace", blocked)
    said = cli("restore", "a.png", "-o", "b.png", code=code)
    assert ("b.png" in names(".")) == (not code) and ("open in another program" in said) == bool(code)


def test_workers_are_limited_by_windows_and_by_memory(monkeypatch):
    monkeypatch.setattr(machine, "usable_cores", lambda: 128)
    monkeypatch.setattr(machine, "free_memory", lambda: 4e9)
    assert [machine.worker_count(None, pixels) for pixels in (4e6, 35e6, 300e6)] == [5, 2, 1]
    assert machine.worker_count(7, 35e6) == 7
    monkeypatch.setattr(sys, "platform", "win32")
    assert machine.worker_count(100) == 61


def test_a_container_s_limit_counts(monkeypatch):
    Path("memory.max").write_text("3000000000\n")
    monkeypatch.setattr(machine, "CONTROL_GROUPS", Path.cwd())
    assert machine.free_memory() < 3e9


def test_the_size_of_pages_is_read_from_their_headers():
    Image.new("L", (300, 200)).save("a.pdf")
    Image.new("L", (100, 200)).save("b.tif")
    Path("c.png").write_text("damaged")
    assert [largest_page(list_pages([Path(name)])) for name in ("a.pdf", "b.tif", "c.png")] == [60_000, 20_000, 0]


def test_the_folders_of_release_0_2_stay_in_use(monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, os.getcwd())
    monkeypatch.delenv("XDG_DATA_HOME", raising=False)
    monkeypatch.setattr(folders.platformdirs, "user_data_path", lambda name, appauthor: Path("AppData", name))
    assert folders.data_folder() == Path("AppData/physdewarp")
    Path(".local/share/physdewarp").mkdir(parents=True)
    assert folders.data_folder() == Path(".local/share/physdewarp").absolute()


def test_a_replaced_checkpoint_is_loaded_anew():
    for kind in ("sharpen", "dither"):
        shutil.copyfile(ROOT / f"tests/released/0.2.0/{kind}.safetensors", "own.safetensors")
        assert weights.load(Path("own.safetensors")).kind == kind


def test_verbose_says_what_was_decided_and_no_raw_warning_shows(cli, monkeypatch, recwarn):
    small().save("a.png")
    read = task.read_source
    monkeypatch.setattr(task, "read_source", lambda *a, **k: warnings.warn("raw", stacklevel=1) or read(*a, **k))
    assert "a.png: restored, with confidence" in (said := cli("restore", "a.png", "-o", "b.png", "--verbose"))
    assert "its spine is left" in said and "spine" not in cli("restore", "a.png", "-o", "c.png") and not recwarn
