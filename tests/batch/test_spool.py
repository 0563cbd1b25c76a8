import gc
import importlib
import weakref

import numpy as np
import pytest
from PIL import Image

from physdewarp.batch import spool, task
from physdewarp.batch.spool import open_spool
from physdewarp.cli import main
from physdewarp.folders import cache_folder
from tests.scenes import scan


@pytest.fixture
def book(tmp_path):
    left, right = (Image.fromarray(scan(spine, dpi=70)[1]) for spine in ("left", "right"))
    left.save(tmp_path / "book.tif", save_all=True, append_images=[right, left.rotate(-90, expand=True)])
    return tmp_path / "book.tif"


def finished(book, name):
    assert main(["restore", str(book), "-o", str(book.with_name(name)), "--finish", "--jobs", "1"]) == 0
    return book.with_name(name).read_bytes()


def test_a_scan_is_decoded_and_located_once_or_else_again_with_the_same_result(book, monkeypatch):
    calls = []
    for module, name in (
        (task, "read_image_file"),
        (importlib.import_module("physdewarp.analyse.locate"), "measure_paper"),
    ):
        work = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *given, work=work, name=name: calls.append(name) or work(*given))
    once = finished(book, "once.tif")
    assert (calls.count("read_image_file"), calls.count("measure_paper")) == (3, 3)
    monkeypatch.setattr(spool, "MOST_BYTES", 0)
    assert finished(book, "twice.tif") == once
    assert calls.count("read_image_file") == 9 and calls.count("measure_paper") > 6
    assert not list(cache_folder().glob("spool-*"))


def test_the_folder_of_a_killed_run_is_removed_and_that_of_a_live_one_is_not():
    with open_spool(1) as live:
        abandoned = cache_folder() / "spool-abandoned"
        abandoned.mkdir()
        (abandoned / "lock").touch()
        live.put("page", [1, 2], live.room)
        with open_spool(1):
            assert not abandoned.exists()
        assert (live.take("page"), live.take("page")) == ([1, 2], None)


def test_a_cache_that_cannot_be_written_is_done_without(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr(spool, "cache_folder", lambda: tmp_path / "file" / "cache")
    with open_spool(1) as none:
        assert none is None


def test_a_scan_is_freed_without_waiting_for_the_collector():
    pixels = np.zeros(3)
    alive = weakref.ref(pixels)
    gc.disable()
    try:
        with open_spool(1) as kept:
            kept.put("page", [pixels], kept.room, {"scan": pixels})
            assert kept.take("page", {"scan": pixels})[0] is pixels
        del pixels
        assert alive() is None
    finally:
        gc.enable()
