import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_as_on_a_terminal():
    """A shell's background job ignores Ctrl-C, and so would every process that a test starts."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def reference_files():
    """The folder of full reference results, which are not part of the project."""
    default = Path(__file__).parents[2] / "shared" / "cases"
    folder = Path(os.environ.get("LDSDA_REFERENCE_FILES", default))
    if not folder.is_dir():
        pytest.skip("the full reference results are not here; set LDSDA_REFERENCE_FILES")
    return folder
