"""Workers of another release, and clusters that have closed."""

import multiprocessing
import shutil
import threading
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest

import ee_lib as ee

WORK = {"over": {"theta": [0.01, 0.02]}, "members": 40, "duration": 20, "transient": 0}


def pool_that_imports_from(folder):
    code = f"import sys; sys.path.insert(0, {str(folder)!r})"
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), exec, (code,))


@pytest.mark.parametrize(
    ("source", "message"),
    [("__version__ = '0.1.0'", r"has ee_lib 0\.1\.0"), ("import absent", "has no ee_lib")],
)
def test_a_worker_that_could_not_even_unpack_a_batch_is_named(tmp_path, source, message):
    (tmp_path / "ee_lib.py").write_text(source)
    with pool_that_imports_from(tmp_path) as pool, pytest.raises(RuntimeError, match=message):
        ee.sweep(ee.food_chain(), executor=pool, **WORK)


def test_a_worker_with_other_code_under_the_same_version_is_refused(tmp_path):
    shutil.copytree(Path(ee.__file__).parent, tmp_path / "ee_lib")
    with (tmp_path / "ee_lib/kernels/methods.py").open("a") as file:
        file.write("METHODS['rk4'] = METHODS['euler']\n")
    with (
        pool_that_imports_from(tmp_path) as pool,
        pytest.raises(RuntimeError, match="same release"),
    ):
        ee.sweep(ee.food_chain(), executor=pool, checkpoint=tmp_path / "scan.nc", **WORK)
    assert not ee.load(tmp_path / "scan.nc")["done"].any()


def test_a_pool_that_was_shut_down_says_so():
    with ThreadPoolExecutor(1) as pool:
        pass
    with pytest.raises(RuntimeError, match=r"closed.*Start a new one"):
        ee.sweep(ee.food_chain(), executor=pool, **WORK)


def test_cancelled_work_neither_hangs_nor_loses_what_was_finished(tmp_path):
    class Closing:
        first = True

        def submit(self, job, *arguments):
            future = Future()
            future.set_result(job(*arguments)) if self.first else future.cancel()
            self.first = False
            return future

    with pytest.raises(RuntimeError, match="cancelled the work"):
        ee.sweep(ee.food_chain(), executor=Closing(), checkpoint=tmp_path / "scan.nc", **WORK)
    assert 0 < ee.load(tmp_path / "scan.nc")["done"].mean() < 1


@pytest.mark.parametrize("part", ["client", "cluster"])
@pytest.mark.parametrize("when", ["before", "during"])
def test_a_closed_dask_cluster_says_so(part, when):
    from distributed import Client, LocalCluster

    with (
        LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster,
        Client(cluster) as client,
    ):
        closing = threading.Timer(0.5 * (when == "during"), locals()[part].close)
        closing.start()
        if when == "before":
            closing.join()
        with pytest.raises(RuntimeError, match=r"closed.*Start a new one"):
            ee.sweep(ee.food_chain(), executor=client, **WORK)
        closing.join()
