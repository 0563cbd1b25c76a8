import copy
import hashlib
import shutil

import pytest
import torch

from benchmarks.server import chromium
from physdewarp import api, pipeline
from physdewarp.batch import task
from physdewarp.cli import main

RESTORED = {}


@pytest.fixture(autouse=True)
def isolated(tmp_path, tmp_path_factory, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
    monkeypatch.setenv("OMP_WAIT_POLICY", "PASSIVE")  # commands share the cores with other tests
    monkeypatch.chdir(tmp_path)
    torch.set_num_threads(1)
    torch.manual_seed(0)


@pytest.fixture
def restoring_once(monkeypatch):
    """For tests of files, which store one page in many ways. A misread page has other pixels, and is restored anew."""

    def process(page, options, **given):
        digest = hashlib.sha256(page.pixels.tobytes()).digest()
        given = {name: value for name, value in given.items() if value}
        key = repr((digest, page.pixels.shape, page.pixels.dtype, page.colours, page.aspect, page.dpi, options, given))
        if key not in RESTORED:
            RESTORED[key] = pipeline.process(page, options, **given)
        return copy.deepcopy(RESTORED[key])

    for module in (api, task):
        monkeypatch.setattr(module, "process", process)


@pytest.fixture
def cli(capsys):
    """Runs the command in this process, checks its exit code, and returns what it said on stderr."""

    def run(*arguments, code=0):
        arguments = [str(argument) for argument in arguments]
        if arguments[0] == "restore" and "--jobs" not in arguments:
            arguments += ["--jobs", "1"]
        result = main(arguments)
        said = capsys.readouterr().err
        assert result == code, said
        return said

    return run


@pytest.fixture
def browser(tmp_path):
    if not (shutil.which("chromium") and shutil.which("chromedriver")):
        pytest.skip("needs chromium and chromedriver")
    with chromium(tmp_path) as driver:
        yield driver
