"""The manual is true: its code runs, and its links lead somewhere.

Each page runs in order, in an empty folder and one namespace: its `python` blocks, and the `$ pdecredit`
lines of its `console` blocks. A block whose first line is `# file: NAME` is written to NAME.
"""

import re
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from pdecredit._cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
LANGUAGES = {"python", "console", "toml", "csv", "sh", "text"}

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    yield
    plt.close("all")


@every_page
def test_the_code_runs(page, empty_folder):
    text, namespace = page.read_text("utf-8"), {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        language, code = block.groups()
        line = text.count("\n", 0, block.start(2))
        assert language in LANGUAGES, f"{page.name}:{line} has a block that would be passed over"
        first, _, rest = code.partition("\n")
        if first.startswith("# file: "):
            Path(first.removeprefix("# file: ")).write_text(rest, "utf-8")
        elif language == "python":
            exec(compile("\n" * line + code, page, "exec"), namespace)  # tracebacks name the page's own lines
        elif language == "console":
            for command in re.findall(r"^\$ pdecredit (.*)", code.replace("\\\n", " "), re.MULTILINE):
                assert main(shlex.split(command)) == 0, f"pdecredit {command}"


def prose(page):
    return BLOCK.sub("", page.read_text("utf-8"))


def links(page):
    return re.findall(r"\]\((?!https?:)([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page)))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def resolves(page, link):
    name, _, anchor = link.partition("#")
    target = page.parent / name if name else page
    return target.exists() and (not anchor or anchor in anchors(target))


@every_page
def test_links_and_images_resolve(page):
    assert [link for link in links(page) if not resolves(page, link)] == []


def test_the_readme_lists_every_page():
    assert {f"docs/{page.name}" for page in PAGES[1:]} <= set(links(PAGES[0]))
