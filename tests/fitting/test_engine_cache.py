"""The cache of compiled programs, and finding CmdStan."""

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from gmacs_stan.engines import cache, cmdstan_build, get_engine
from gmacs_stan.errors import EngineError

PROGRAM = 'parameters { vector[1] u; }\nmodel {\n  #include "steps/density.stan"\n}\n'


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("GMACS_STAN_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def source(tmp_path):
    (tmp_path / "steps").mkdir()
    (tmp_path / "steps" / "density.stan").write_text("target += 2 * u[1];")
    (tmp_path / "main.stan").write_text(PROGRAM)
    return tmp_path / "main.stan"


@pytest.fixture
def pretend_cmdstan(tmp_path, monkeypatch):
    def install(version):
        (tmp_path / "cmdstan").mkdir(exist_ok=True)
        (tmp_path / "cmdstan" / "makefile").write_text(f"CMDSTAN_VERSION := {version}\n")
        monkeypatch.setenv("CMDSTAN", str(tmp_path / "cmdstan"))
        monkeypatch.setenv("MAKE", sys.executable)  # It exists, and builds nothing.

    return install


def test_a_changed_include_is_compiled_again(folder, source):
    def slope():
        return get_engine("embedded", source=source).load({"n_u": 1}).gradient([0.0])[1][0]

    assert slope() == 2
    (source.parent / "steps" / "density.stan").write_text("target += 3 * u[1];")
    assert slope() == 3


def test_a_damaged_entry_is_not_used(folder):
    cache.write("entry", "some text")
    assert cache.read("entry") == "some text"
    (folder / "entry").write_bytes((folder / "entry").read_bytes()[:-2])
    assert cache.read("entry") is None


def test_readers_see_a_whole_entry_while_others_write(folder):
    texts = [letter * 200_000 for letter in "abcd"]
    cache.write("entry", texts[0])

    def write_and_read(i):
        cache.write("entry", texts[i % 4])
        return cache.read("entry")

    with ThreadPoolExecutor(4) as pool:
        seen = set(pool.map(write_and_read, range(60)))
    # Windows may refuse to open a file just as it is replaced, which is a miss.
    assert seen <= {*texts, *([None] if sys.platform == "win32" else [])}
    assert [path.name for path in folder.iterdir()] == ["entry"]


def test_a_cache_that_cannot_be_made_is_done_without(tmp_path, monkeypatch):
    (tmp_path / "file").write_text("")
    monkeypatch.setenv("GMACS_STAN_CACHE", str(tmp_path / "file" / "cache"))
    cache.write("entry", "text")
    assert cache.read("entry") == "text"


def test_runs_at_the_same_time_build_one_executable(folder, source, pretend_cmdstan, monkeypatch):
    pretend_cmdstan("2.37.0")
    builds = []

    def build(draft, **options):
        builds.append(draft)
        draft.with_suffix(".built").write_text(draft.read_text())
        return draft.with_suffix(".built")

    monkeypatch.setattr(cmdstan_build.wrapper(), "compile_stan_file", build)
    with ThreadPoolExecutor(4) as pool:
        (built,) = set(pool.map(cmdstan_build.executable, [source] * 4))
    assert len(builds) == 1 and "2 * u[1]" in built.read_text()
    pretend_cmdstan("2.38.0")
    assert cmdstan_build.executable(source) != built


@pytest.mark.parametrize(
    ("cmdstan", "cmdstanpy", "reason"),
    [
        ("2.30.1", "1.3.0", "2.30.1 is too old: gmacs-stan needs 2.35"),
        ("2.36.0", "2.0.0", "2.36.0 is too old: cmdstanpy 2.0.0 needs 2.37"),
        ("2.37.0", "2.0.0", "could not build the program"),
    ],
)
def test_an_unusable_cmdstan_says_why_and_does_not_trouble_auto(
    folder, source, pretend_cmdstan, monkeypatch, cmdstan, cmdstanpy, reason
):
    pretend_cmdstan(cmdstan)
    monkeypatch.setattr(cmdstan_build.wrapper(), "__version__", cmdstanpy)
    engine = get_engine("auto", source=source)
    assert (engine.name, engine.notes) == ("embedded", [])
    with pytest.raises(EngineError, match=reason):
        get_engine("cmdstan", source=source).load({"n_u": 1})
    assert not list(folder.glob("*/main*"))


def test_a_missing_cmdstan_says_how_to_get_it_or_to_activate_it(tmp_path, monkeypatch):
    monkeypatch.delenv("CMDSTAN", raising=False)
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    with pytest.raises(EngineError, match=r"conda-forge cmdstan.*install-cmdstan"):
        get_engine("cmdstan")
    (tmp_path / "bin" / "cmdstan").mkdir(parents=True)
    with pytest.raises(EngineError, match="conda activate"):
        get_engine("cmdstan")


def test_a_failed_installation_is_an_error(monkeypatch):
    monkeypatch.setattr(cmdstan_build.wrapper(), "install_cmdstan", lambda **options: False)
    with pytest.raises(EngineError, match="could not be installed"):
        cmdstan_build.install_cmdstan()
