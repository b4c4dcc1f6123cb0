# An office with solar panels, a boiler and a heat pump, which is considering a battery.
# Its CSV files hold invented data from a seeded simulator: put your own exports in their place.
# The file's name is the site's name. `ies check` lists all that is wrong with it.
version: 1
timezone: Europe/Berlin
currency: EUR
step: 1 h                      # 5 to 60 min; feeds are brought to this step, conserving energy
location: {latitude: 52.4, longitude: 13.1, holidays: DE-BB}   # holidays help the forecasts
unserved_price: 10 EUR/kWh     # the cost of demand that is not met; keep it far above any price

feeds:
  meters:
    file: meters.csv           # relative to this file; separator, decimal mark and dates are detected
    # stamp: end               # if a row's time marks the end of its interval
    # timezone: UTC            # if times without an offset are not the site's local time
    series:
      # Use `unit: kWh` for energy per row. Values under `min` are repaired, and marked so.
      power_demand: {column: electricity_kw, unit: kW, min: 0 kW}
      heat_demand: {column: heat_kw, unit: kW, min: 0 kW}
      pv_output: {column: pv_kw, unit: kW}
  market:
    file: market.csv
    series:
      # A whole day's prices are known from 13:00 on the day before.
      spot_price: {column: price_per_mwh, unit: EUR/MWh, published: "13:00"}
      grid_carbon: {column: carbon_g_kwh, unit: g/kWh}

# A node, such as electricity or heat, exists by being named. Each balances in every step.
components:
  offices: {type: load, node: electricity, demand: power_demand}
  radiators: {type: load, node: heat, demand: heat_demand}
  grid:
    type: market
    node: electricity
    # A list is added up: here the spot price and a network fee.
    buy: {price: [spot_price, 0.09 EUR/kWh], limit: 1200 kW, carbon: grid_carbon}
    sell: {price: spot_price, limit: 400 kW}
  gas_supply:
    type: market
    node: gas
    buy: {price: 0.07 EUR/kWh, carbon: 0.2 kg/kWh}
  solar:
    type: renewable
    node: electricity
    output: pv_output          # what `capacity` can give
    capacity: 600 kW
    invest: {cost: 950 EUR/kW, lifetime: 25 years, max: 600 kW}   # a plan may add up to `max`
  boiler:
    type: converter
    input: gas
    outputs: {heat: 0.93}      # output per unit of input
    capacity: 1400 kW          # of the first output
    balancing: true            # follows the real demand instead of its setpoint
  heat_pump:
    type: converter
    input: electricity
    outputs: {heat: 3.2}
    capacity: 150 kW
    invest: {cost: 650 EUR/kW, lifetime: 20 years, max: 600 kW}
  battery:
    type: storage
    node: electricity
    capacity: 0 kWh            # none yet
    duration: 2 h              # its power is capacity / duration
    efficiency: {charge: 0.96, discharge: 0.96}
    soc: {min: 0.05, max: 0.95, initial: 0.5}
    invest: {cost: 200 EUR/kWh, lifetime: 15 years, max: 2000 kWh}

carbon:
  price: 90 EUR/t

plans:
  least_cost:
    period: {from: 2025-01-01, to: 2025-12-31}
    typical_days: 12           # or `all`, to size on every step
    discount_rate: 0.05

dispatch:
  start: 2025-01-01            # the first day that can be run
  horizon: 24 h                # how far each decision looks ahead
