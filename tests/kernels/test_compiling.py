import functools

import pytest
from numba.core import config

import ee_lib as ee
from ee_lib.kernels import compiling


def test_kernels_work_with_nowhere_to_cache_them(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("EE_LIB_CACHE", str(tmp_path / "file" / "cache"))
    assert ee.simulate(ee.model(lambda x: 12.5)(), 0, 2)["x"][-1] == pytest.approx(25)


def test_a_damaged_cache_mends_itself(tmp_path, monkeypatch):
    monkeypatch.setenv("EE_LIB_CACHE", str(tmp_path))
    monkeypatch.setattr(config, "CACHE_DIR", "")
    kernels, build = [], compiling._build.__wrapped__

    def compiles():
        """Run as a new process would, and say whether it had to compile."""
        remembered = functools.cache(lambda *key: kernels.append(build(*key)) or kernels[-1])
        monkeypatch.setattr(compiling, "_build", remembered)
        kernels.clear()
        assert ee.simulate(ee.model(lambda x: 7.5)(), 0, 2)["x"][-1] == pytest.approx(15)
        return any(kernel.stats.cache_misses for kernel in kernels)

    assert compiles()
    for pattern, damage in [
        ("*.nbi", lambda data: data[: len(data) // 2]),
        ("*.nbc", lambda data: data[:2000] + bytes([data[2000] ^ 1]) + data[2001:]),
    ]:
        for path in tmp_path.rglob(pattern):
            path.write_bytes(damage(path.read_bytes()))
        assert compiles()
        assert not compiles()
