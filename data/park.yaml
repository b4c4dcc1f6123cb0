# An industrial park that shows most kinds of component and tariff. Everything here is invented:
# the feeds come from the built-in seeded simulator, and the equipment and costs are illustrative.
version: 1
timezone: Europe/Berlin
currency: EUR
step: 1 h
location: {latitude: 53.1, longitude: 8.8, holidays: DE-HB}

feeds:
  simulated:
    simulator: {seed: 3, start: 2024-10-01}
    series:
      power_demand: {column: electricity_kw, unit: kW, min: 0 kW}
      heat_demand: {column: heat_kw, unit: kW, min: 0 kW}
      cooling_demand: {column: cooling_kw, unit: kW, min: 0 kW}
      temperature: {column: temperature_c, unit: degC}
      irradiance: {column: irradiance_w_m2, unit: W/m2}
      wind_speed: {column: wind_speed_m_s, unit: m/s}
      grid_carbon: {column: carbon_g_kwh, unit: g/kWh}

tariffs:
  supply_contract:
    price: 0.17 EUR/kWh
    rates:                     # the first that applies wins
      - {price: 0.29 EUR/kWh, hours: 16:00-20:00, days: workday, season: 11-01 to 03-31}
      - {price: 0.11 EUR/kWh, hours: 22:00-06:00}

# With these, amounts at a node may be written in kg or m3.
nodes:
  gas: {carrier: methane}
  hydrogen: {carrier: hydrogen}
  co2: {carrier: co2}

components:
  workshops:
    type: load
    node: electricity
    demand: power_demand
    shift: {share: 0.1, within: 3 h, price: 0.02 EUR/kWh}
    shed: {share: 0.05, price: 0.9 EUR/kWh}
  halls: {type: load, node: heat, demand: heat_demand}
  cold_rooms: {type: load, node: cooling, demand: cooling_demand}
  forklifts: {type: load, node: hydrogen, demand: 1.5 kg/h}
  staff_cars:
    type: ev_fleet
    vehicles: 25
    battery: 60 kWh
    charger: 11 kW
    v2g: true
    efficiency: {charge: 0.93, discharge: 0.93}
    soc: {min: 0.2, max: 0.9, initial: 0.6}
    wear_cost: 0.02 EUR/kWh
    parked: [{hours: 08:00-17:00, days: workday}]
    trip_energy: 9 kWh
    departure_soc: 0.7

  grid:
    type: market
    node: electricity
    buy: {price: supply_contract, limit: 1500 kW, carbon: grid_carbon, demand_charge: 9 EUR/kW}
    sell: {price: 0.04 EUR/kWh, limit: 300 kW}
    standing_charge: 240 EUR/month
  gas_main: {type: market, node: gas, buy: {price: 0.6 EUR/m3, carbon: 0.1975 kg/kWh, life_cycle_carbon: 35 g/kWh}}
  trailer: {type: market, node: hydrogen, buy: {price: 8 EUR/kg, limit: 10 kg/h, carbon: 2 kg/kg}}
  neighbour: {type: market, node: heat, sell: {price: 0.02 EUR/kWh, limit: 150 kW}}
  # CO2 that is sold counts as stored for good. Its transport and storage cost money.
  co2_storage: {type: market, node: co2, sell: {price: -35 EUR/t, limit: 60 kg/h}}

  roofs:
    type: pv
    irradiance: irradiance
    temperature: temperature
    tilt: 15
    azimuth: 180
    capacity: 700 kW
    life_cycle_carbon: 40 g/kWh
    invest: {cost: 850 EUR/kW, lifetime: 25 years, max: 800 kW}
  wind_turbine:
    type: wind
    node: field
    speed: wind_speed
    hub_height: 90 m
    cut_in: 3 m/s
    rated_speed: 11 m/s
    cut_out: 25 m/s
    capacity: 800 kW
    curtailment_penalty: 0.01 EUR/kWh
    life_cycle_carbon: 12 g/kWh
  cable: {type: line, from: field, to: electricity, reactance: 0.1, limit: 700 kW}

  turbine:
    type: gas_turbine
    electrical_efficiency: 0.33
    thermal_efficiency: 0.48
    capacity: 200 kW
    min_load: 0.4
    min_up: 3 h
    start_cost: 12 EUR
    ramp: 150 kW/h
    blend: {node: hydrogen, max: 0.2}
    capture: {energy_use: 270 kWh/t, max_share: 0.85}
    outages: [{from: 2025-07-07, to: 2025-07-18}]
  fuel_cells:
    type: sofc
    electrical_efficiency: 0.58
    invest: {cost: 3800 EUR/kW, lifetime: 10 years, max: 150 kW, unit: 25 kW}
  boiler: {type: boiler, efficiency: 0.94, capacity: 1400 kW, balancing: true}
  heat_pump:
    type: heat_pump
    capacity: 250 kW
    carnot: {source: temperature, supply: 55 degC, share: 0.45}
    invest: {cost: 700 EUR/kW, lifetime: 20 years, max: 500 kW}
  chiller: {type: electric_chiller, cop: 3.8, capacity: 650 kW, balancing: true}
  absorber: {type: absorption_chiller, cop: 0.7, capacity: 100 kW, extra_inputs: {electricity: 0.03}}
  electrolyser: {type: electrolyser, efficiency: 53 kWh/kg, capacity: 250 kW, rated_on: input}
  methanation: {type: p2g, efficiency: 0.55, capacity: 60 kW}

  battery:
    type: battery
    capacity: 400 kWh
    duration: 2 h
    efficiency: {charge: 0.95, discharge: 0.95}
    soc: {min: 0.1, max: 0.9, initial: 0.5}
    wear_cost: 0.01 EUR/kWh
    invest: {cost: 210 EUR/kWh, lifetime: 15 years, max: 2000 kWh}
  hydrogen_tank:
    type: hydrogen_store
    capacity: 80 kg
    duration: 10 h
    efficiency: {charge: 0.97, discharge: 1}
    soc: {min: 0.05, max: 1, initial: 0.5}

carbon:
  price: 110 EUR/t
  period: month
  quota: {by_load: {workshops: 0.08 kg/kWh, halls: 0.04 kg/kWh}}
  ladder: {width: 15 t, growth: 0.25, tiers: 5}

plans:
  least_cost:
    period: {from: 2025-01-01, to: 2025-12-31}
    typical_days: 8
    discount_rate: 0.06

dispatch:
  start: 2025-01-01
  horizon: 24 h
