import copy
import hashlib
import shutil

import pytest
import torch

from benchmarks import server
from physdewarp import api, pipeline
from physdewarp.batch import task
from physdewarp.cli import main
from physdewarp.edit import NO_EDIT

RESTORED = {}


@pytest.fixture(autouse=True)
def isolated(tmp_path, tmp_path_factory, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path_factory.mktemp("data")))
    monkeypatch.setenv("OMP_WAIT_POLICY", "PASSIVE")  # commands share the cores with other tests
    monkeypatch.chdir(tmp_path)
    torch.set_num_threads(1)
    torch.manual_seed(0)


@pytest.fixture
def restoring_once(monkeypatch):
    """For tests of files, which store one page in many ways. A misread page has other pixels, and is restored anew."""

    def process(page, options, edit=NO_EDIT, prior=None):
        digest = hashlib.sha256(page.pixels.tobytes()).digest()
        key = repr((digest, page.pixels.shape, page.pixels.dtype, page.colours, page.aspect, page.dpi, options, edit))
        if key not in RESTORED:
            RESTORED[key] = pipeline.process(page, options, edit, prior)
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
def browser(request, tmp_path):
    name = getattr(request, "param", "chromium")
    program = {"chromium": "chromedriver", "firefox": "geckodriver"}[name]
    if not (shutil.which(program) and (shutil.which(name) or shutil.which(f"{name}-esr"))):
        pytest.skip(f"needs {name} and {program}")
    with getattr(server, name)(tmp_path) as driver:
        yield driver
