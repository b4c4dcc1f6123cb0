import pytest

from ies_platform.forecast.training import train
from ies_platform_tests.forecast.offices import MONTH, office_kw, site_with


@pytest.fixture(scope="session")
def trained(tmp_path_factory):
    history = site_with(tmp_path_factory.mktemp("office"), office_kw())
    return history, train(history, MONTH)
