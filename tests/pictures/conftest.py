import pytest
from browser import PROGRAM, Browser
from matplotlib.figure import Figure


@pytest.fixture
def ax():
    return Figure(figsize=(7, 6)).subplots()


@pytest.fixture(scope="session")
def chromium(tmp_path_factory):
    if PROGRAM is None:
        pytest.skip("Chromium is not installed, so the report is not tested in a browser")
    browser = Browser(tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()
