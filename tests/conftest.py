import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def datasets():
    if not os.environ.get("LSCD_DATASETS"):
        pytest.skip("set LSCD_DATASETS to the folder of real recordings")
    return Path(os.environ["LSCD_DATASETS"])
