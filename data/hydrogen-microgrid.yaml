# A microgrid whose turbine burns gas and hydrogen is run by MPC under a ladder of carbon prices.
# After Wang, Zhang, Yang, Tai and Zhao (2024), doi:10.16081/j.epae.202412032. The paper prints nearly all the plant and
# prices, so here the comments say what is ours. The profiles come from the built-in seeded simulator.
version: 1
timezone: Asia/Shanghai
currency: CNY
step: 1 h
location: {latitude: 32.1, longitude: 118.8, holidays: CN}   # ours

feeds:
  simulated:
    simulator: {seed: 6, start: 2024-10-01}
    series:
      power_demand: {column: electricity_kw, unit: kW, min: 0 kW}
      heat_demand: {column: heat_kw, unit: kW, min: 0 kW}
      cooling_demand: {column: cooling_kw, unit: kW, min: 0 kW}
      temperature: {column: temperature_c, unit: degC}
      irradiance: {column: irradiance_w_m2, unit: W/m2}
      wind_speed: {column: wind_speed_m_s, unit: m/s}

tariffs:
  purchase:
    price: 0.68 CNY/kWh
    rates:
      - {price: 1.20 CNY/kWh, hours: 11:00-14:00}
      - {price: 1.20 CNY/kWh, hours: 18:00-22:00}
      - {price: 0.38 CNY/kWh, hours: 22:00-07:00}
  sale:
    price: 0.34 CNY/kWh
    rates:
      - {price: 0.60 CNY/kWh, hours: 11:00-14:00}
      - {price: 0.60 CNY/kWh, hours: 18:00-22:00}
      - {price: 0.19 CNY/kWh, hours: 22:00-07:00}

nodes:
  gas: {heating_value: 9.97 kWh/m3}                        # ours
  hydrogen: {heating_value: [3.54 kWh/m3, 39.4 kWh/kg]}    # ours: per kg. The paper's 3.54 is the higher heating value

components:
  # Ours: each `scale`, which makes the loads suit the plant.
  power_users: {type: load, node: electricity, demand: power_demand, scale: 4.5}
  heat_users: {type: load, node: heat, demand: heat_demand, scale: 4}
  cold_users: {type: load, node: cooling, demand: cooling_demand, scale: 12}
  grid:
    type: market
    node: electricity
    buy: {price: purchase, limit: 1000 kW, carbon: 0.942 kg/kWh}
    sell: {price: sale, limit: 1000 kW}
  gas_main: {type: market, node: gas, buy: {price: 3.91 CNY/m3, carbon: 2.11 kg/m3}}
  hydrogen_market: {type: market, node: hydrogen, buy: {price: 2.6 CNY/m3}}
  heat_sales: {type: market, node: heat, sell: {price: 0.3 CNY/kWh}}

  solar:                       # 8,000 panels of 250 W. Ours: the default losses
    type: pv
    irradiance: irradiance
    temperature: temperature
    temperature_coefficient: -0.005
    noct: 50 degC
    capacity: 2000 kW
  wind:                        # 1,500 rotors of 3.14 m2. Ours: the height, and no losses in gears or generators
    type: wind
    speed: wind_speed
    hub_height: 15 m
    cut_in: 3 m/s
    rated_speed: 9 m/s
    cut_out: 20 m/s
    capacity: 1240 kW
  turbine:
    type: gas_turbine
    electrical_efficiency: 0.3
    thermal_efficiency: 0.52   # 80% of what is left after the power and a loss of 5%
    capacity: 3000 kW
    min_load: 0.1
    must_run: true
    blend: {node: hydrogen, share: 0.3}
    balancing: true            # ours, here and below: which units take up forecast errors
  electrolyser: {type: electrolyser, efficiency: 0.024 kg/kWh, rated_on: input, capacity: 2500 kW, balancing: true}   # ours: the capacity
  heater: {type: electric_heater, efficiency: 0.99, rated_on: input, capacity: 1500 kW, balancing: true}
  chiller: {type: electric_chiller, cop: 3, rated_on: input, capacity: 1500 kW, balancing: true}
  absorber: {type: absorption_chiller, cop: 0.7, capacity: 2000 kW}

  # Ours: both stores start empty, so that no case is helped by what they hold.
  hydrogen_tank:
    type: hydrogen_store
    capacity: 7000 m3
    duration: 33.3 h           # 210 m3/h
    efficiency: {charge: 0.98, discharge: 0.98}
    loss_per_hour: 0.05
    soc: {min: 0.005, max: 1, initial: 0.005}
  heat_tank:
    type: heat_store
    capacity: 8000 kWh
    duration: 3.33 h           # 2,400 kW
    efficiency: {charge: 0.98, discharge: 0.98}
    loss_per_hour: 0.05
    soc: {min: 0.05, max: 1, initial: 0.05}

carbon:
  price: 0.3 CNY/kg
  ladder: {width: 7500 kg, growth: 0.25, tiers: 5}   # by the day. Ours: no free quota

dispatch:
  start: 2025-01-06
  horizon: 24 h
  deviation_prices:            # ours: the paper names these prices but does not print them
    grid: {compensation: 0.1 CNY/kWh, penalty: 0.1 CNY/kWh}

sweeps:                        # ours: the days, which are run with perfect forecasts, and the values under `vary`
  winter:
    dispatch: &winter_days {from: 2025-01-14, to: 2025-01-16, strategy: perfect}
    cases: &markets
      own hydrogen: {without: [hydrogen_market], set: {carbon: null}}
      bought hydrogen: {set: {carbon: null}}
      and a fixed carbon price: {set: {carbon.ladder: null}}
      and the ladder: {}
  summer:
    dispatch: {from: 2025-07-15, to: 2025-07-17, strategy: perfect}
    cases: *markets
  blend:
    dispatch: *winter_days
    vary: {components.turbine.blend.share: [0, 0.3, 0.6, 0.9, 1]}
  carbon_price:
    dispatch: *winter_days
    vary: {carbon.price: [0.1 CNY/kg, 0.3 CNY/kg, 0.6 CNY/kg, 0.9 CNY/kg, 1.2 CNY/kg]}
