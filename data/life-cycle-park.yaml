# A park on power and gas weighs cost against life-cycle carbon, with and without capture and power to gas (P2G).
# After Han, Du, Lv and Hou (2024), doi:10.3390/pr12040845. Each comment says what is the paper's. All else is ours,
# including the loads, and the price and efficiency of all plant. The profiles come from the built-in seeded simulator.
version: 1
timezone: Asia/Shanghai
currency: CNY
step: 1 h
location: {latitude: 38.0, longitude: 114.5, holidays: CN}   # paper: Hebei
unserved_price: 100 CNY/kWh

feeds:
  simulated:
    simulator: {seed: 2, start: 2025-01-01}
    series:
      power_demand: {column: electricity_kw, unit: kW, min: 0 kW}
      gas_demand: {column: heat_kw, unit: kW, min: 0 kW}
      pv_output: {column: pv_kw, unit: kW}
      wind_output: {column: wind_kw, unit: kW}

nodes:
  gas: {carrier: methane}
  co2: {carrier: co2}

components:                    # paper: which components there are. Nothing is built yet, and nothing is exported
  power_users: {type: load, node: electricity, demand: power_demand}
  gas_users: {type: load, node: gas, demand: gas_demand, scale: 0.3}
  grid: {type: market, node: electricity, buy: {price: 0.65 CNY/kWh, limit: 1500 kW, carbon: 0.89 kg/kWh}}   # paper: the carbon
  gas_main: {type: market, node: gas, buy: {price: 3 CNY/m3, carbon: 0.1975 kg/kWh}}
  # Without capture, P2G must buy its CO2, which is emitted when the gas burns.
  co2_supply: {type: market, node: co2, buy: {price: 300 CNY/t, carbon: 1 kg/kg}}
  co2_storage: {type: market, node: co2, sell: {price: -150 CNY/t}}

  wind:
    type: renewable
    output: wind_output
    reference_capacity: 600 kW
    life_cycle_carbon: 0.078 kg/kWh   # paper
    invest: {cost: 6000 CNY/kW, lifetime: 20 years, max: 6000 kW, upkeep: 0.02, salvage: 0.05}
  solar:
    type: renewable
    output: pv_output
    reference_capacity: 600 kW
    life_cycle_carbon: 0.094 kg/kWh   # paper
    invest: {cost: 4000 CNY/kW, lifetime: 20 years, max: 3000 kW, upkeep: 0.02, salvage: 0.05}
  turbine:
    type: gas_turbine
    electrical_efficiency: 0.33
    life_cycle_carbon: 0.02 kg/kWh
    invest: {cost: 5000 CNY/kW, lifetime: 20 years, max: 1500 kW, upkeep: 0.02, salvage: 0.05}
  p2g:
    type: p2g
    efficiency: 0.6
    rated_on: input
    life_cycle_carbon: 0.02 kg/kWh
    invest: {cost: 6000 CNY/kW, lifetime: 20 years, max: 1000 kW, upkeep: 0.02, salvage: 0.05}
  capture:
    type: capture
    sources: [turbine]
    energy_use: 185 kWh/t      # paper: 6.016 kg/kWh times an efficiency. Ours: 0.9 for that
    invest: {cost: 5000 CNY/(kg/h), lifetime: 20 years, max: 800 kg/h, upkeep: 0.02, salvage: 0.05}
  battery:
    type: battery
    duration: 2 h
    efficiency: {charge: 0.95, discharge: 0.95}
    soc: {min: 0.1, max: 0.9, initial: 0.5}
    life_cycle_carbon: 0.09 kg/kWh    # paper
    invest: {cost: 1500 CNY/kWh, lifetime: 10 years, max: 6000 kWh, upkeep: 0.02, salvage: 0.05}
  gas_store:
    type: gas_store
    duration: 4 h
    efficiency: {charge: 0.98, discharge: 0.98}
    soc: {min: 0.1, max: 0.9, initial: 0.5}
    life_cycle_carbon: 0.03 kg/kWh    # paper
    invest: {cost: 60 CNY/kWh, lifetime: 20 years, max: 5000 kWh, upkeep: 0.02, salvage: 0.05}

carbon:
  price: 40 CNY/t              # paper: one of the prices that it tries
  quota: {by_load: {power_users: 0.1 kg/kWh}}

plans:
  front:
    period: &year {from: 2025-01-01, to: 2025-12-31}
    # Paper: wind, sun and loads are clustered apart into four each, and every combination is a day.
    typical_days: 4
    clustering: {method: kmeans, separately: [[wind_output], [pv_output]]}
    discount_rate: 0.06
    limits: {renewable_share: 0.5}                  # paper
    pareto: {points: 13, preference: [0.5, 0.5]}    # paper
  capped:
    period: *year
    typical_days: 12           # ours: whole days, which are quicker to sweep than 64 combinations
    discount_rate: 0.06
    limits: {renewable_share: 0.5, life_cycle_cap: 700 t}   # paper

sweeps:
  schemes:                     # paper: its four schemes
    plan: capped
    cases:
      capture and P2G: {}
      P2G alone: {without: [capture]}
      neither: {without: [capture, p2g, co2_supply, co2_storage]}
      life cycle ignored: {set: {plans.capped.limits: {renewable_share: 0.5, carbon_cap: 700 t}}}
