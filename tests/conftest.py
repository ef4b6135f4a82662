"""Settings and fixtures that every test shares."""

import os
import signal
import threading
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# With this set, stanli fails where it would otherwise fall back to its slow interpreter.
os.environ["STANLI_NO_INTERPRETER"] = "1"
os.environ.setdefault("MPLBACKEND", "Agg")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# A shell starts a background job with Ctrl-C ignored, and the tests that send it would never end.
if threading.current_thread() is threading.main_thread():
    signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    if item.get_closest_marker("cmdstan"):
        from gmacs_stan.engines import get_engine
        from gmacs_stan.errors import EngineError

        try:
            get_engine("cmdstan")
        except EngineError as error:
            stop = pytest.fail if os.environ.get("GMACS_REQUIRE_CMDSTAN") else pytest.skip
            stop(f"needs CmdStan: {error}")


def _named_by(variable, what):
    value = os.environ.get(variable)
    if not value:
        pytest.skip(f"set {variable} to {what}")
    if not Path(value).exists():
        pytest.fail(f"{variable} is {value}, which does not exist")
    return Path(value).resolve()


@pytest.fixture(scope="session")
def gmacs_models():
    return _named_by("GMACS_MODELS", "a folder of real GMACS assessments")


@pytest.fixture(scope="session")
def other_inputs():
    return _named_by("GMACS_OTHER_INPUTS", "the folder that holds ex4/ and bbrkc_v2.20.37/")


@pytest.fixture(scope="session")
def admb():
    return _named_by("GMACS_ADMB", "an ADMB GMACS executable")


@pytest.fixture(scope="session")
def small_folder():
    from gmacs_stan.examples import example_folder

    return example_folder("small")


@pytest.fixture(scope="session")
def small_model(small_folder):
    import gmacs_stan

    return gmacs_stan.read(small_folder)


@pytest.fixture(scope="session")
def small_fit(small_model):
    """The MAP fit of the small example. It is shared, so copy it before changing it."""
    import gmacs_stan

    return gmacs_stan.fit(small_model, engine="embedded")
