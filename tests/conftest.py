import importlib
import pkgutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, is_hypothesis_test, settings

from support import SMALL_QC

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def every_module():
    for folder in ("", ".golden_model", ".hdl", ".sim", ".synth"):
        package = importlib.import_module(f"lpdual{folder}")
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if not module.name.endswith("__main__"):
                importlib.import_module(module.name)


@pytest.fixture(autouse=True)
def same_examples(request):
    """Hypothesis mixes in the constants of every loaded module of ours. With all of them loaded, a
    test draws the same examples whichever tests ran before it.
    """
    if is_hypothesis_test(request.function):
        request.getfixturevalue("every_module")


@pytest.fixture
def workplace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("small.qc").write_text(SMALL_QC)
