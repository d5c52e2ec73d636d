"""Runs the Python blocks and the wasn commands of each page, in order."""

import re
import shlex
import shutil
from pathlib import Path

import matplotlib
import pytest
from command_line import main

import wasn

ROOT = Path(__file__).parent.parent


def examples_in(page):
    text = page.read_text(encoding="utf-8")
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if language == "python":
            yield block
        elif language == "sh":
            lines = block.replace("\\\n", " ").splitlines()
            found = (re.search(r"(?:^|&& \.venv/bin/)wasn (.*)", line) for line in lines)
            yield from (shlex.split(match[1], comments=True) for match in found if match)


PAGES = [
    page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if any(examples_in(page))
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    names = {"__name__": "__main__"}
    for example in examples_in(page):
        if isinstance(example, str):
            exec(compile(example, page.name, "exec"), names)
        else:
            assert main(example) == 0, example


def test_the_api_page_lists_every_public_name():
    listed = re.findall(
        r"^::: wasn\.(\w+)", (ROOT / "docs/api.md").read_text("utf-8"), re.MULTILINE
    )
    assert sorted(listed) == sorted(wasn.__all__)
