"""One build of the whole book, which all the tests of the site share."""

import functools
import os
import subprocess
import sys
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """The folder of the built site. Set EE_LIB_SITE to test one that is already built."""
    if built := os.environ.get("EE_LIB_SITE"):
        return Path(built).resolve()
    book = tmp_path_factory.mktemp("site") / "mon livre d'été"
    script = Path(__file__).with_name("build_from_runs.py")
    for command in ("new", "build"):
        result = subprocess.run(
            [sys.executable, "-X", "utf8", script, command, book],
            capture_output=True,
            encoding="utf-8",
        )
        if result.returncode:
            pytest.fail(result.stdout + result.stderr, pytrace=False)
    return book / "_build" / "html"


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="session")
def address(site):
    """The site, served below the top of its host as GitHub Pages would serve it."""
    handler = functools.partial(QuietHandler, directory=site.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{site.name}/"
        server.shutdown()
