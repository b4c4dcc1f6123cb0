"""The component types, by the name that `type` takes in a site file."""

from ies_platform.model.components.converter import Converter
from ies_platform.model.components.load import Load
from ies_platform.model.components.market import Market
from ies_platform.model.components.renewable import Renewable
from ies_platform.model.components.storage import Storage
from ies_platform.model.device import Device

TYPES: dict[str, type[Device]] = {
    "load": Load,
    "market": Market,
    "renewable": Renewable,
    "converter": Converter,
    "storage": Storage,
}
