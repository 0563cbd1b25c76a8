from pathlib import Path

import pytest
import torch

from physdewarp import Options
from physdewarp.batch import machine, task
from physdewarp.devices import check_options
from tests.scenes import small

FIRST = {"cpu/job/cpu.cfs_quota_us": "50000", "cpu/job/cpu.cfs_period_us": "100000"}
FIRST |= {"memory/job/memory.limit_in_bytes": "3000000000", "memory/memory.limit_in_bytes": str(2**63 - 4096)}
SECOND = {"job/cpu.max": "50000 100000", "job/memory.max": "3000000000", "job/step/memory.max": "max"}


@pytest.mark.parametrize("membership, files", [("4:cpu:/job\n5:memory:/job", FIRST), ("0::/job/step", SECOND)])
def test_a_container_s_limits_are_heeded_in_either_version(monkeypatch, tmp_path, membership, files):
    for name, text in (files | {"own": membership}).items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    monkeypatch.setattr(machine, "CONTROL_GROUPS", tmp_path)
    monkeypatch.setattr(machine, "MEMBERSHIP", tmp_path / "own")
    assert machine.usable_cores() == 1 and machine.free_memory() < 3e9


def test_running_out_of_memory_is_said_in_words(cli, monkeypatch):
    def exhausting(*_):
        raise MemoryError

    small().save("a.png")
    monkeypatch.setattr(task, "processed", exhausting)
    assert "a.png: there is not enough memory for this page" in cli("restore", "a.png", "-o", "b.png", code=1)


def test_a_device_without_float64_is_not_refused(monkeypatch):
    def zeros(*size, device, dtype=torch.float32):
        if dtype == torch.float64:
            raise TypeError("the MPS framework doesn't support float64")
        return torch.ones(*size)

    monkeypatch.setattr(torch, "zeros", zeros)
    assert check_options(Options(device="mps")).device == "mps"
