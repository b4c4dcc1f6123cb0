"""Stores that stand at the usual node for their kind."""

from ies_platform.model.components.storage import Storage
from ies_platform.site.fields import Name
from ies_platform.site.section import key


class Battery(Storage):
    """Stores electricity. See `wear_cost`."""

    node: Name = key("", "electricity")


class HeatStore(Storage):
    """A hot water tank or a pit. See `loss_per_hour`."""

    node: Name = key("", "heat")


class ColdStore(Storage):
    """A chilled water or ice store."""

    node: Name = key("", "cooling")


class GasStore(Storage):
    """A gas holder. Its capacity may be in m3."""

    node: Name = key("", "gas")


class HydrogenStore(Storage):
    """A hydrogen tank. Its capacity may be in kg."""

    node: Name = key("", "hydrogen")
