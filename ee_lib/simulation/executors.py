"""Hand work to a user's executor or cluster, whose workers must run this same library."""

import concurrent.futures as futures
import functools
import hashlib
import pkgutil
from collections.abc import Callable, Collection
from pathlib import Path
from typing import ParamSpec, TypeVar

from .. import kernels

P = ParamSpec("P")
R = TypeVar("R")

# Two copies taken between releases share a version, so their code is compared too. It is read on
# import, because the files may be upgraded under a running program.
_SOURCES = sorted(Path(kernels.__file__).parent.glob("*.py"))
_CODE = hashlib.sha256("".join(p.read_text("utf-8") for p in _SOURCES).encode()).hexdigest()[:8]
_VERSION = "ee_lib:__version__"
_GONE = (
    "The cluster or executor is closed, or it cancelled the work. Start a new one and pass that, "
    "or leave out executor=. With checkpoint=, the same call goes on from the finished orbits."
)


class Remote:
    """An executor or a Dask client, with errors that say what went wrong there."""

    def __init__(self, given: object) -> None:
        self.client = given if hasattr(given, "get_executor") else None
        executor = given.get_executor(pure=False) if hasattr(given, "get_executor") else given
        if not hasattr(executor, "submit"):
            raise TypeError("executor must be a Dask client or a concurrent.futures executor.")
        self.executor = executor

    def greet(self) -> None:
        """Ask the workers for their release, in words that any release can understand.

        An older one could not even unpack a batch, and would die of it.
        """
        self.check_open()
        apart = not isinstance(self.executor, futures.ThreadPoolExecutor)
        try:
            if hasattr(self.client, "run"):
                versions = list(self.client.run(pkgutil.resolve_name, _VERSION).values())
            elif apart and isinstance(self.executor, futures.Executor):
                answer = self._send(pkgutil.resolve_name, _VERSION)
                while not self.wait([answer]):
                    pass
                versions = [answer.result()]
            else:
                return
        except ImportError as error:
            raise _mismatch("no ee_lib that it can import", _release()) from error
        except OSError as error:
            raise RuntimeError(_GONE) from error
        for version in versions:
            if version != pkgutil.resolve_name(_VERSION):
                raise _mismatch(f"ee_lib {version}", _release())

    def submit(self, job: Callable[P, R], *args: P.args, **keywords: P.kwargs) -> futures.Future[R]:
        """Start `job`. Each batch checks its worker, since one may join at any time."""
        return self._send(functools.partial(_run_if_same, _release(), job), *args, **keywords)

    def wait(self, running: Collection[futures.Future[R]]) -> set[futures.Future[R]]:
        """Like `finished_soon`, but do not wait for ever on what is closed."""
        finished = {future for future in finished_soon(running) if not future.cancelled()}
        if not finished:
            self.check_open()
            if any(future.cancelled() for future in running):
                raise RuntimeError(_GONE)
        return finished

    def check_open(self) -> None:
        """Refuse a Dask client that is closed, or whose cluster is."""
        for part in (self.client, getattr(self.client, "cluster", None)):
            status = getattr(part, "status", None)
            if getattr(status, "name", status) in ("closing", "closed"):
                raise RuntimeError(_GONE)

    def _send(self, job: Callable[P, R], *args: P.args, **keywords: P.kwargs) -> futures.Future[R]:
        try:
            return self.executor.submit(job, *args, **keywords)
        except Exception as error:
            self.check_open()
            if "after shutdown" in str(error):  # concurrent.futures has no class for this
                raise RuntimeError(_GONE) from error
            raise


def finished_soon(running: Collection[futures.Future[R]]) -> set[futures.Future[R]]:
    """Those that have finished. The timeout lets Ctrl-C through on Windows, and moves the bar."""
    return futures.wait(running, 0.1, futures.FIRST_COMPLETED).done


def _release() -> str:
    return f"ee_lib {pkgutil.resolve_name(_VERSION)} (code {_CODE})"


def _run_if_same(wanted: str, job: Callable[P, R], *args: P.args, **keywords: P.kwargs) -> R:
    if _release() != wanted:
        raise _mismatch(_release(), wanted)
    return job(*args, **keywords)


def _mismatch(there: str, here: str) -> RuntimeError:
    return RuntimeError(
        f"A worker has {there}, but this program has {here}, so their numbers could differ. "
        "Install the same release on both and restart them, or leave out executor=."
    )
