"""The component types, by the name that `type` takes in a site file."""

from ies_platform.model.components import fuel_presets as fuel
from ies_platform.model.components import store_presets as stores
from ies_platform.model.components import thermal_presets as thermal
from ies_platform.model.components.capture import CapturePlant
from ies_platform.model.components.ev_fleet import EvFleet
from ies_platform.model.components.gas_pipe import Compressor, GasPipe
from ies_platform.model.components.heat_pipe import HeatPipe
from ies_platform.model.components.line import Line
from ies_platform.model.components.load import Load
from ies_platform.model.components.market import Market
from ies_platform.model.components.pump import Pump
from ies_platform.model.components.renewable import Renewable
from ies_platform.model.components.solar import Solar
from ies_platform.model.components.storage import Storage
from ies_platform.model.components.unit import Converter
from ies_platform.model.components.wind import Wind
from ies_platform.model.device import Device

TYPES: dict[str, type[Device]] = {
    "load": Load,
    "market": Market,
    "line": Line,
    "heat_pipe": HeatPipe,
    "pump": Pump,
    "gas_pipe": GasPipe,
    "compressor": Compressor,
    "renewable": Renewable,
    "pv": Solar,
    "wind": Wind,
    "converter": Converter,
    "boiler": thermal.Boiler,
    "electric_heater": thermal.ElectricHeater,
    "heat_pump": thermal.HeatPump,
    "electric_chiller": thermal.ElectricChiller,
    "absorption_chiller": thermal.AbsorptionChiller,
    "chp": fuel.Chp,
    "gas_turbine": fuel.GasTurbine,
    "sofc": fuel.Sofc,
    "pem_fuel_cell": fuel.PemFuelCell,
    "electrolyser": fuel.Electrolyser,
    "p2g": fuel.PowerToGas,
    "capture": CapturePlant,
    "storage": Storage,
    "battery": stores.Battery,
    "heat_store": stores.HeatStore,
    "cold_store": stores.ColdStore,
    "gas_store": stores.GasStore,
    "hydrogen_store": stores.HydrogenStore,
    "ev_fleet": EvFleet,
}
