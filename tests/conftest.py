import os
from contextlib import ExitStack
from itertools import count
from pathlib import Path

import pytest
from hypothesis import settings

pytest.register_assert_rewrite("tests.missions", "tests.processes")

from tests.processes import RedisServer, Service  # noqa: E402
from tests.receiver import Receiver  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def datasets():
    if not os.environ.get("LSCD_DATASETS"):
        pytest.skip("set LSCD_DATASETS to the folder of real recordings")
    return Path(os.environ["LSCD_DATASETS"])


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """A service with the default settings, shared by all tests."""
    with Service(tmp_path_factory.mktemp("service")) as service:
        yield service


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def serve(stack, tmp_path):
    """Starts a service of the test's own."""
    numbers = count()
    return lambda *flags, **options: stack.enter_context(
        Service(tmp_path / f"service{next(numbers)}", *flags, **options)
    )


@pytest.fixture
def start_redis(stack, tmp_path):
    numbers = count()
    return lambda *flags, **options: stack.enter_context(
        RedisServer(tmp_path / f"redis{next(numbers)}", *flags, **options)
    )


@pytest.fixture
def receive(stack):
    """Starts a receiver of webhooks."""
    return lambda *arguments: stack.enter_context(Receiver(*arguments))
