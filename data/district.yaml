# A district with 14 power, 6 heat and 6 gas nodes, in the manner of Zhang et al. (2024). Everything here is
# invented: the feeds come from the built-in seeded simulator, and the networks, plant and costs are illustrative.
version: 1
timezone: Europe/Berlin
currency: EUR
step: 1 h
location: {latitude: 53.6, longitude: 8.1, holidays: DE-NI}

feeds:
  simulated:
    simulator: {seed: 5, start: 2024-10-01}
    series:
      power_demand: {column: electricity_kw, unit: kW, min: 0 kW}
      heat_demand: {column: heat_kw, unit: kW, min: 0 kW}
      wind_speed: {column: wind_speed_m_s, unit: m/s}
      power_price: {column: price_per_mwh, unit: EUR/MWh, published: "13:00"}

# A row becomes a node such as grid_3, or a component such as grid_load_3, heat_pipe_1 or gas_well_6.
# The simulator's demands are a campus's, so `scale` makes a town's of them.
networks:
  grid:
    type: power
    nodes: district_buses.csv
    branches: district_lines.csv
    demand: power_demand
    each: {load: {scale: 280}}
  heat:
    type: heat
    nodes: district_heat_nodes.csv
    branches: district_heat_pipes.csv
    demand: heat_demand
    each:
      load: {scale: 100, unserved_price: 1 EUR/kWh}
      node: {supply_temperature: {min: 75 degC, max: 110 degC}}
      pipe: {ambient: 6 degC}
  gas:
    type: gas
    nodes: district_gas_nodes.csv
    branches: district_gas_pipes.csv
    demand: heat_demand
    each:
      load: {scale: 120}
      node: {carrier: methane}
      pipe: {friction: 0.012, sound_speed: 375 m/s}
      compressor: {energy_use: 0.002, input: grid_2}
      well: {buy: {carbon: 0.1975 kg/kWh}}

nodes:
  coal: {co2: 0.34 kg/kWh}
  co2: {carrier: co2}

components:
  import: {type: market, node: grid_1, buy: {price: [power_price, 25 EUR/MWh], limit: 90 MW, carbon: 0.4 kg/kWh}}
  coal_yard: {type: market, node: coal, buy: {price: 13 EUR/MWh, carbon: 0.34 kg/kWh}}
  co2_supply: {type: market, node: co2, buy: {price: 40 EUR/t, carbon: 1 kg/kg}}
  sequestration: {type: market, node: co2, sell: {price: -45 EUR/t}}

  coal_plant:
    type: converter
    input: coal
    outputs: {grid_2: 0.39}
    capacity: 90 MW
    min_load: 0.35
    must_run: true
    initial_load: 45 MW
    ramp: 30 MW/h
    capture: {input: grid_2, energy_use: 270 kWh/t, max_share: 0.85}
  gas_turbine:
    type: gas_turbine
    input: gas_5
    output: grid_6
    electrical_efficiency: 0.42
    capacity: 45 MW
    min_load: 0.3
    min_up: 2 h
    start_cost: 400 EUR
  chp:
    type: chp
    input: gas_4
    output: grid_3
    heat_output: heat_1
    electrical_efficiency: 0.36
    thermal_efficiency: 0.48
    capacity: 36 MW
    allocation: exergy
  peak_boiler: {type: boiler, input: gas_4, output: heat_1, efficiency: 0.92, capacity: 45 MW, balancing: true}
  east_boiler: {type: boiler, input: gas_5, output: heat_5, efficiency: 0.92, capacity: 35 MW, balancing: true}
  pump_1: {type: pump, input: grid_3, at: heat_1, pressure_rise: 7 bar, efficiency: 0.72}
  pump_5: {type: pump, input: grid_4, at: heat_5, pressure_rise: 5 bar, efficiency: 0.72}
  wind_farm:
    type: wind
    node: grid_8
    speed: wind_speed
    hub_height: 140 m
    cut_in: 3 m/s
    rated_speed: 10 m/s
    cut_out: 25 m/s
    capacity: 190 MW
    curtailment_penalty: 15 EUR/MWh
  p2g: {type: p2g, input: grid_8, output: gas_6, efficiency: 0.6, capacity: 24 MW}
  battery:
    type: battery
    node: grid_9
    capacity: 80 MWh
    duration: 4 h
    efficiency: {charge: 0.95, discharge: 0.95}
    soc: {min: 0.1, max: 0.9, initial: 0.5}
    wear_cost: 2 EUR/MWh
    invest: {cost: 150 EUR/kWh, lifetime: 15 years, max: 300 MWh}

carbon:
  price: 90 EUR/t
  quota: {by_output: {coal_plant: 0.45 kg/kWh, gas_turbine: 0.3 kg/kWh, chp: 0.3 kg/kWh}}

plans:
  more_storage:
    period: {from: 2025-01-01, to: 2025-01-31}
    typical_days: 4
    discount_rate: 0.06

dispatch:
  start: 2025-01-01
  horizon: 24 h

sweeps:
  capture_and_p2g:
    dispatch: {from: 2025-01-01, to: 2025-01-03, strategy: perfect}
    cases:
      no capture:
        set: {components.coal_plant.capture: null}
        without: [sequestration]
      apart:                     # all captured CO2 is stored, and P2G buys its own
        set:
          nodes.captured_co2: {carrier: co2}
          components.coal_plant.capture.node: captured_co2
          components.sequestration.node: captured_co2
      coupled: {}
