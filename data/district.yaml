# A district with 14 power, 6 heat and 6 gas nodes, in which captured CO2 feeds power to gas (P2G).
# After Zhang, Sun, Ji, Wen, Yang and Ye (2024), doi:10.35833/MPCE.2023.000743. The paper prints the kinds of plant, a few
# places and powers, and no prices. Each comment says what is the paper's. All else is ours, including the three
# networks' tables and the currency, and the profiles come from the built-in seeded simulator.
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
  # Paper: 60 MW cross the border in each hour that it prints.
  import: {type: market, node: grid_1, buy: {price: [power_price, 25 EUR/MWh], limit: 60 MW, carbon: 0.4 kg/kWh}}
  coal_yard: {type: market, node: coal, buy: {price: 13 EUR/MWh, carbon: 0.34 kg/kWh}}
  co2_supply: {type: market, node: co2, buy: {price: 40 EUR/t, carbon: 1 kg/kg}}
  sequestration: {type: market, node: co2, sell: {price: -45 EUR/t}}

  coal_plant:                  # paper: some coal units have capture, and all have a minimum load and ramps
    type: converter
    input: coal
    outputs: {grid_2: 0.39}
    capacity: 90 MW
    min_load: 0.35
    must_run: true
    initial_load: 45 MW
    ramp: 30 MW/h
    capture: {input: grid_2, energy_use: 270 kWh/t, max_share: 0.85}
  old_coal_plant:
    type: converter
    input: coal
    outputs: {grid_1: 0.36}
    capacity: 30 MW
    min_load: 0.3
    must_run: true
    initial_load: 15 MW
    ramp: 10 MW/h
  gas_turbine:
    type: gas_turbine
    input: gas_5
    output: grid_13            # paper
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
    allocation: equal          # paper: half of the carbon goes to each output
  peak_boiler: {type: boiler, input: gas_4, output: heat_1, efficiency: 0.92, capacity: 45 MW, balancing: true}
  east_boiler: {type: boiler, input: gas_5, output: heat_5, efficiency: 0.92, capacity: 35 MW, balancing: true}
  heat_tank:                   # paper: there is one
    type: heat_store
    node: heat_1
    capacity: 60 MWh
    duration: 4 h
    efficiency: {charge: 0.98, discharge: 0.98}
    loss_per_hour: 0.005
    soc: {min: 0.1, max: 0.9, initial: 0.1}
  pump_1: {type: pump, input: grid_3, at: heat_1, pressure_rise: 7 bar, efficiency: 0.72}
  pump_5: {type: pump, input: grid_4, at: heat_5, pressure_rise: 5 bar, efficiency: 0.72}
  wind_farm:                   # paper: the node, and a penalty on curtailment
    type: wind
    node: grid_14
    speed: wind_speed
    hub_height: 140 m
    cut_in: 3 m/s
    rated_speed: 10 m/s
    cut_out: 25 m/s
    capacity: 184 MW           # paper: its highest printed output
    curtailment_penalty: 15 EUR/MWh
  # Paper: it draws 100 MW at the wind's peak.
  p2g: {type: p2g, input: grid_14, output: gas_6, efficiency: 0.6, rated_on: input, capacity: 100 MW}
  battery:                     # paper: the node, and that it charges at up to 60 MW
    type: battery
    node: grid_14
    capacity: 120 MWh
    duration: 2 h
    efficiency: {charge: 0.95, discharge: 0.95}
    soc: {min: 0.1, max: 0.9, initial: 0.5}
    wear_cost: 2 EUR/MWh
    invest: {cost: 150 EUR/kWh, lifetime: 15 years, max: 300 MWh}

carbon:
  price: 90 EUR/t
  quota:                       # paper: units and imports earn allowances by their output. Ours: how many
    by_output:
      coal_plant: 0.45 kg/kWh
      old_coal_plant: 0.45 kg/kWh
      gas_turbine: 0.3 kg/kWh
      chp: 0.3 kg/kWh
      import: 0.2 kg/kWh

plans:
  more_storage:                # ours: the paper sizes nothing. A few days only, as a month takes many minutes to check
    period: {from: 2025-01-01, to: 2025-01-04}
    typical_days: all
    discount_rate: 0.06

dispatch:
  start: 2025-01-01
  horizon: 24 h
  adp:                         # paper: wind, the price and the loads are uncertain. Their errors are our forecasts'
    test_scenarios: 10

sweeps:
  capture_and_p2g:             # paper: its scenarios 1 to 3
    dispatch: &days {from: 2025-01-01, to: 2025-01-03, strategy: perfect}
    cases:
      no capture: &no_capture
        set: {components.coal_plant.capture: null}
        without: [sequestration]
      apart:                     # all captured CO2 is stored, and P2G buys its own
        set:
          nodes.captured_co2: {carrier: co2}
          components.coal_plant.capture.node: captured_co2
          components.sequestration.node: captured_co2
      coupled: {}
  co2_price:                   # paper: without capture, dearer CO2 stops P2G. Ours: the prices
    dispatch: *days
    cases: {no capture: *no_capture}
    vary: {components.co2_supply.buy.price: [0 EUR/t, 200 EUR/t, 400 EUR/t]}
