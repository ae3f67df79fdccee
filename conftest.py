"""What every test shares: the browser, the rule on skipping, and the split between workers."""

import os

import pytest

# Notebooks run by nbval inherit this. A lab then tries both ends of each of its sliders.
os.environ.setdefault("EE_LIB_CHECK_LABS", "1")


@pytest.fixture(scope="module")
def browser():
    """The system's Chromium, driven by Playwright.

    One for each module: while Playwright is open, no other code can run an asyncio loop.
    """
    from ee_lib.publish.chromium import chromium, find_chromium

    try:
        find_chromium()
    except FileNotFoundError as error:
        pytest.skip(str(error))
    with chromium() as browser:
        yield browser


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep on one worker what shares a kernel or a build, and start the longest work first.

    The chapters come last, when the site's build has compiled their kernels.
    """

    def uses_site(item):
        return "site" in getattr(item, "fixturenames", ())

    for item in items:
        if not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group("site" if uses_site(item) else item.path.stem))
    items.sort(key=lambda item: (not uses_site(item), item.path.suffix == ".ipynb"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _forbid_skip((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _forbid_skip((yield))


def _forbid_skip(report):
    if report.skipped and os.environ.get("EE_LIB_NO_SKIP") == "1":
        report.outcome = "failed"
        report.longrepr = f"EE_LIB_NO_SKIP=1 allows no skip: {report.longrepr}"
    return report
