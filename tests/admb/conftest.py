import pytest
from admb_files import Files


@pytest.fixture
def king(tmp_path):
    """One sex, tags and the numeric layout."""
    return Files("numeric", tmp_path / "king")


@pytest.fixture
def snow(tmp_path):
    """Two sexes, a terminal molt, a covariate and the keyword layout."""
    return Files("keywords", tmp_path / "snow")
