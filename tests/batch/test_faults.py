import os
import resource
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pikepdf
import pytest
from distributed import Client, LocalCluster

from physdewarp import restore
from physdewarp.batch.workers import Cluster, Pool
from tests.scenes import names, pixels, report, small

PAGES = 8
COMMAND = [sys.executable, "-m", "physdewarp", "restore"]


@pytest.fixture(autouse=True)
def folder(isolated):
    Path("in").mkdir()
    for number in range(PAGES):
        small().save(f"in/{number}.png")


def wait_for(pattern, process):
    deadline = time.monotonic() + 120
    while not list(Path().glob(pattern)):
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.01)


@pytest.mark.parametrize("how, code", [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_an_interrupted_book_leaves_no_output_and_resumes(cli, restoring_once, how, code):
    arguments = ["in", "-o", "book.pdf", "--jobs", "2"]

    def in_the_foreground():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(
        [*COMMAND, *arguments], stderr=subprocess.PIPE, text=True, preexec_fn=in_the_foreground
    ) as process:
        wait_for(".physdewarp-*/*.json", process)
        process.send_signal(how)
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == code and not Path("book.pdf").exists()
    assert "done by an earlier run" in cli("restore", *arguments[:-2])
    assert names(".") == ["book.pdf", "in"]
    with pikepdf.open("book.pdf") as pdf:
        assert len(pdf.pages) == PAGES


def test_a_full_disk_leaves_no_half_file_and_resumes(cli):
    scans = [f"{number}.jpg" for number in range(4)]
    for number, name in enumerate(scans):
        small().save(name, quality=90 - number)
    room = 2 * Path("0.jpg").stat().st_size  # enough for any one page, but not for the book

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    arguments = [*scans, "-o", "book.pdf"]
    done = subprocess.run([*COMMAND, *arguments], capture_output=True, text=True, preexec_fn=small_disk)
    assert done.returncode == 3 and "book.pdf: cannot write" in done.stderr and done.stderr.count("\n") == 1
    assert not Path("book.pdf").exists()
    assert "4 were done" in cli("restore", *arguments)


def die_on_three(number):
    return os._exit(1) if number == 3 else number


def test_a_task_that_kills_its_worker_fails_alone():
    pool = Pool(2, fork=True)
    assert dict(pool.run(die_on_three, range(8))) == {number: None if number == 3 else number for number in range(8)}
    pool.close()


HELD = threading.Lock()


def finds_the_lock_free(_):
    return HELD.acquire(blocking=False)


def test_workers_do_not_inherit_a_lock_that_another_thread_holds():
    def hold():
        with HELD:
            taken.set()
            done.wait()

    taken, done = threading.Event(), threading.Event()
    threading.Thread(target=hold).start()
    taken.wait()
    pool = Pool(1, fork=True)
    try:
        assert list(pool.run(finds_the_lock_free, [0])) == [(0, True)]
    finally:
        done.set()
        pool.close()


def test_a_cluster_survives_the_loss_of_a_worker():
    settings = {"n_workers": 0, "host": "127.0.0.1", "dashboard_address": None, "processes": True}
    with LocalCluster(**settings) as cluster, Client(cluster) as client:
        worker = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        flags = ["--no-nanny", "--no-dashboard", "--nthreads=1", "--host=127.0.0.1"]
        workers = [subprocess.Popen([*worker, *flags], cwd="in", stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            client.wait_for_workers(2, timeout=120)
            arguments = ["in", "-o", "out", "--report", "r.json", "--scheduler", cluster.scheduler_address]
            with subprocess.Popen([*COMMAND, *arguments]) as process:
                wait_for("out/*.png", process)
                workers[0].kill()
                assert len(list(Path("out").glob("*.png"))) < PAGES
                assert process.wait(180) == 0
        finally:
            for one in workers:
                one.kill()
                one.wait()
    assert [entry["status"] for entry in report()] == ["restored"] * PAGES
    np.testing.assert_array_equal(pixels("out/7.png"), restore(small()).image)


def test_a_cluster_without_workers_says_that_it_waits(capsys):
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None, processes=True) as cluster:
        Cluster(cluster.scheduler_address).close()
    assert "has no workers" in capsys.readouterr().err
