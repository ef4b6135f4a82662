"""Every command and code block in the README and the manual runs, and every link leads somewhere.

A page runs from top to bottom in a folder of its own, which starts with the three examples and
a fit of the small one in `results`. A comment on the line before a block changes what happens:

    <!-- not run: REASON -->    a long study, or a command that installs or tests
    <!-- needs: VARIABLE -->    run only if that environment variable is set
    <!-- file: NAME -->         write the block to that file
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from typing import NamedTuple

import pytest

import gmacs_stan as gs
from gmacs_stan.cli import main
from gmacs_stan.cli.parser import build_parser
from gmacs_stan.examples import EXAMPLES, example_folder

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("data/*.md"))]
SHOWN_ONLY = {"text", "csv", "stan", "json", "math", "r"}  # tests/export/test_r.py runs the R.
FENCE = re.compile(
    r"^(?: *<!-- (?P<mark>not run|needs|file): (?P<argument>[^\n]+?) -->\n+)?"
    r"(?P<indent> *)```(?P<language>\w*)\n(?P<body>.*?)^(?P=indent)```$",
    re.MULTILINE | re.DOTALL,
)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda p: p.relative_to(ROOT).as_posix())


class Block(NamedTuple):
    line: int
    language: str
    body: str
    mark: str | None
    argument: str | None


def blocks(page):
    text = page.read_text("utf-8")
    found = [
        Block(
            text.count("\n", 0, match.start("body")),
            match["language"],
            re.sub(f"(?m)^{match['indent']}", "", match["body"]),
            match["mark"],
            match["argument"],
        )
        for match in FENCE.finditer(text)
    ]
    assert 2 * len(found) == len(re.findall(r"(?m)^ *```", text)), f"a fence of {page} is not read"
    return found


def commands(block):
    """Give the words of each command in a block, and the exit status that it should have."""
    for line in block.body.replace("\\\n", " ").splitlines():
        if words := shlex.split(line, comments=True):
            status = re.search(r"# exit status (\d+)", line)
            yield [os.path.expandvars(word) for word in words], int(status[1]) if status else 0


def run_commands(block, place):
    for words, expected in commands(block):
        if words[0] == "gmacs-stan":
            status = main(words[1:])
        else:
            assert words[0] == "python", f"{place}: cannot run {words[0]}"
            script = [str(ROOT / word) if (ROOT / word).is_file() else word for word in words[1:]]
            status = subprocess.run([sys.executable, *script]).returncode
        assert status == expected, f"{place}: {shlex.join(words)}"


@pytest.fixture
def workplace(tmp_path, monkeypatch, small_fit):
    for name in EXAMPLES:
        shutil.copytree(example_folder(name), tmp_path / name)
    gs.save(small_fit, tmp_path / "results")
    monkeypatch.chdir(tmp_path)
    # A CmdStan on this computer would otherwise be chosen, and would compile for minutes.
    monkeypatch.setattr("gmacs_stan.engines.cmdstan_build.is_installed", lambda: False)
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@each_page
def test_page_runs(page, workplace):
    namespace, unset = {"__name__": "__main__"}, set()
    for block in blocks(page):
        place = f"{page.name}, line {block.line}"
        if block.language == "toml":
            tomllib.loads(block.body)
        if block.mark == "file":
            Path(block.argument).parent.mkdir(parents=True, exist_ok=True)
            Path(block.argument).write_text(block.body, "utf-8")
        elif block.mark == "not run":
            continue
        elif block.mark == "needs" and not os.environ.get(block.argument):
            unset.add(block.argument)
        elif block.language == "python":
            exec(compile("\n" * block.line + block.body, str(page), "exec"), namespace)
        elif block.language == "sh":
            run_commands(block, place)
        else:
            assert block.language in {"toml", *SHOWN_ONLY}, f"{place}: name the block's language"
    if unset:
        pytest.skip(f"the other blocks ran; set {', '.join(sorted(unset))} to run them all")


@each_page
def test_blocks_that_are_not_run_are_well_formed(page):
    for block in blocks(page):
        if block.mark == "not run" and block.language == "python":
            compile(block.body, str(page), "exec")
        elif block.mark == "not run" and block.language == "sh":
            for words, _ in commands(block):
                last = shlex.split(shlex.join(words).rpartition("'&&'")[2])
                if Path(last[0]).name == "gmacs-stan":
                    build_parser().parse_args(last[1:])
                scripts = [word for word in words if re.fullmatch(r"(reports|data)/\w+\.py", word)]
                assert all((ROOT / script).exists() for script in scripts), words


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.+)", FENCE.sub("", page.read_text("utf-8")))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text("utf-8")))
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in ROOT.glob("docs/*.md") if f"docs/{page.name}" not in readme] == []


def test_the_api_page_names_every_public_name_and_command():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    names = re.findall(r"(?m)^    ([a-z-]+)\b", build_parser().format_help())
    assert "fit" in names
    assert [name for name in (*gs.__all__, *names) if not re.search(rf"`{name}\b", page)] == []
