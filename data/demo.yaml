# A campus with electricity, heat and cooling. Everything here is invented: the feeds come from
# the built-in seeded simulator, which yields any date, and the equipment and costs are illustrative.
version: 1
timezone: Europe/Berlin
currency: EUR
step: 1 h
location: {latitude: 51.3, longitude: 9.5, holidays: DE}
unserved_price: 10 EUR/kWh

feeds:
  meters:
    simulator: &simulator {seed: 7, start: 2025-01-01}
    series:
      power_demand: {column: electricity_kw, unit: kW, min: 0 kW}
      heat_demand: {column: heat_kw, unit: kW, min: 0 kW}
      cooling_demand: {column: cooling_kw, unit: kW, min: 0 kW}
      pv_output: {column: pv_kw, unit: kW, min: 0 kW}
  # What the plant really did, for the `measured` strategy.
  plant:
    simulator: *simulator
    series:
      grid_meter: {column: grid_kw, unit: kW}
      gas_meter: {column: gas_kw, unit: kW}
      chp_meter: {column: chp_kw, unit: kW}
      boiler_meter: {column: boiler_kw, unit: kW}
      heat_pump_meter: {column: heat_pump_kw, unit: kW}
      chiller_meter: {column: chiller_kw, unit: kW}
      battery_meter: {column: battery_kw, unit: kW}
      heat_store_meter: {column: heat_store_kw, unit: kW}
  weather:
    simulator: *simulator
    series:
      temperature: {column: temperature_c, unit: degC}
      irradiance: {column: irradiance_w_m2, unit: W/m2}
      # Tomorrow's weather forecast, known from the morning before. The LSTM reads it.
      temperature_forecast: {column: temperature_forecast_c, unit: degC, published: "06:00"}
      irradiance_forecast: {column: irradiance_forecast_w_m2, unit: W/m2, published: "06:00"}
  market:
    simulator: *simulator
    series:
      spot_price: {column: price_per_mwh, unit: EUR/MWh, published: "13:00"}
      grid_carbon: {column: carbon_g_kwh, unit: g/kWh}

components:
  buildings: {type: load, node: electricity, demand: power_demand}
  radiators: {type: load, node: heat, demand: heat_demand}
  air_handling: {type: load, node: cooling, demand: cooling_demand}
  grid:
    type: market
    node: electricity
    buy: {price: [spot_price, 0.07 EUR/kWh], limit: 1800 kW, carbon: grid_carbon}
    sell: {price: spot_price, limit: 500 kW}
    metered: grid_meter
  gas_supply:
    type: market
    node: gas
    buy: {price: 0.07 EUR/kWh, carbon: 0.2 kg/kWh}
    metered: gas_meter
  # Heat can be thrown away only through a market that takes it.
  roof_cooler: {type: market, node: heat, sell: {price: 0 EUR/kWh, limit: 300 kW}}
  solar:
    type: renewable
    node: electricity
    output: pv_output
    capacity: 600 kW
    invest: {cost: 950 EUR/kW, lifetime: 25 years, max: 900 kW}
  chp:
    type: converter
    input: gas
    outputs: {electricity: 0.37, heat: 0.5}
    capacity: 220 kW
    variable_cost: 0.025 EUR/kWh
    metered: chp_meter
  boiler: {type: converter, input: gas, outputs: {heat: 0.93}, capacity: 1400 kW, balancing: true, metered: boiler_meter}
  heat_pump:
    type: converter
    input: electricity
    outputs: {heat: 3.2}
    capacity: 200 kW
    invest: {cost: 650 EUR/kW, lifetime: 20 years, max: 700 kW}
    metered: heat_pump_meter
  chiller: {type: converter, input: electricity, outputs: {cooling: 3.5}, capacity: 700 kW, balancing: true, metered: chiller_meter}
  battery:
    type: storage
    node: electricity
    capacity: 500 kWh
    duration: 2 h
    efficiency: {charge: 0.96, discharge: 0.96}
    soc: {min: 0.05, max: 0.95, initial: 0.5}
    invest: {cost: 200 EUR/kWh, lifetime: 15 years, max: 2500 kWh}
    metered: battery_meter
  heat_store:
    type: storage
    node: heat
    capacity: 1200 kWh
    duration: 4 h
    efficiency: {charge: 0.98, discharge: 0.98}
    loss_per_hour: 0.003
    soc: {min: 0, max: 1, initial: 0.5}
    invest: {cost: 25 EUR/kWh, lifetime: 25 years, max: 6000 kWh}
    metered: heat_store_meter

carbon:
  price: 90 EUR/t

plans:
  least_cost:
    period: {from: 2025-01-01, to: 2025-12-31}
    typical_days: 12
    discount_rate: 0.05
  # Three stages of growth, sized for days on which the sun falls short and demand runs high.
  growth:
    period: {from: 2025-01-01, to: 2025-12-31}
    typical_days: 4
    discount_rate: 0.05
    stages:
      - {years: 3}
      - years: 5
        scale: {power_demand: 1.25, heat_demand: 1.1}
        set: {carbon.price: 130 EUR/t}
      - years: 7
        scale: {power_demand: 1.5, heat_demand: 1.15}
        set: {carbon.price: 180 EUR/t, components.battery.invest.cost: 140 EUR/kWh}
    uncertainty:
      pv_output: {deviation: 0.15, budget: 8}
      power_demand: {deviation: 0.1, budget: 10}
  cost_or_carbon:
    period: {from: 2025-01-01, to: 2025-12-31}
    typical_days: 12
    discount_rate: 0.05
    pareto: {points: 13, preference: [0.5, 0.5]}

sweeps:
  carbon_price:
    plan: least_cost
    vary: {carbon.price: [0 EUR/t, 100 EUR/t, 200 EUR/t, 400 EUR/t]}
  stores:
    dispatch: {from: 2025-10-06, to: 2025-10-12}
    cases:
      as it is: {}
      no battery: {without: [battery]}
      no heat store: {without: [heat_store]}

dispatch:
  start: 2025-06-01
  horizon: 24 h
