# A park whose loads grow is built in three stages, and sized for the worst case of wind and sun.
# After Wang, Zhao and Huang (2024), doi:10.3390/pr12040648. Each comment says what is the paper's. All else is ours,
# and the profiles come from the built-in seeded simulator.
version: 1
timezone: Asia/Shanghai
currency: CNY
step: 1 h
location: {latitude: 39.9, longitude: 116.4, holidays: CN}
unserved_price: 100 CNY/kWh

feeds:
  simulated:
    simulator: {seed: 4, start: 2025-01-01}
    series:
      power_demand: {column: electricity_kw, unit: kW, min: 0 kW}
      heat_demand: {column: heat_kw, unit: kW, min: 0 kW}
      pv_output: {column: pv_kw, unit: kW}
      wind_output: {column: wind_kw, unit: kW}

tariffs:
  time_of_use:                 # paper, whose hour 1 is taken to start at midnight
    price: 1.134 CNY/kWh
    rates:
      - {price: 0.564 CNY/kWh, hours: 00:00-07:00}
      - {price: 0.826 CNY/kWh, hours: 07:00-09:00}
      - {price: 0.826 CNY/kWh, hours: 13:00-17:00}

nodes:
  gas: {heating_value: 9.78 kWh/m3}   # paper

components:
  # Paper: both peak at 800 kW in the first stage, which `scale` gives our profiles.
  power_users: {type: load, node: electricity, demand: power_demand, scale: 1.16}
  heat_users: {type: load, node: heat, demand: heat_demand, scale: 0.97}
  grid:                        # paper: the prices and the carbon. Ours: the limits
    type: market
    node: electricity
    buy: {price: time_of_use, limit: 1500 kW, carbon: 0.85 kg/kWh}
    sell: {price: 0.45 CNY/kWh, limit: 200 kW}
  gas_main: {type: market, node: gas, buy: {price: 3.25 CNY/m3, carbon: 1.96 kg/m3}}   # paper

  # Paper: all efficiencies, prices and lifetimes, and the running costs of the CHP, the boiler and the battery.
  # Ours: each `max`. Nothing is built yet.
  chp:
    type: chp
    electrical_efficiency: 0.3
    thermal_efficiency: 0.441  # 1.47 times the power
    variable_cost: 0.05 CNY/kWh
    invest: {cost: 7000 CNY/kW, lifetime: 25 years, max: 2000 kW}
  boiler:
    type: boiler
    efficiency: 0.89
    variable_cost: 0.04 CNY/kWh
    invest: {cost: 1000 CNY/kW, lifetime: 25 years, max: 2000 kW}
  # The paper's running costs of 0.039 and 0.025 CNY/kWh are here a yearly upkeep, at our hours of full load.
  solar:
    type: renewable
    output: pv_output
    reference_capacity: 600 kW
    invest: {cost: 4500 CNY/kW, lifetime: 25 years, max: 1500 kW, upkeep: 0.01}
  wind:
    type: renewable
    output: wind_output
    reference_capacity: 600 kW
    invest: {cost: 5100 CNY/kW, lifetime: 25 years, max: 1500 kW, upkeep: 0.01}
  battery:
    type: battery
    duration: 2 h              # ours, like the range of charge
    efficiency: {charge: 0.95, discharge: 0.95}
    soc: {min: 0.1, max: 0.9, initial: 0.5}
    wear_cost: 0.234 CNY/kWh   # 0.026 for running, and the paper's formula for wear with our 6,000 cycles
    invest: {cost: 2000 CNY/kWh, lifetime: 15 years, max: 2000 kWh}

carbon:                        # paper: all of it. Heat earns the quota of power over 1.25. No day reaches the second tier
  price: 78.97 CNY/t
  quota:
    by_load: {power_users: 0.392 kg/kWh, heat_users: 0.3136 kg/kWh}
    renewable_reward: [chp, boiler]
  ladder: {width: 80000 kg, growth: 0.25, tiers: 3}

plans:
  staged:
    period: &year {from: 2025-01-01, to: 2025-12-31}
    typical_days: 4            # paper: one for each season. Ours are clusters, and the peak days
    discount_rate: 0.06
    stages:                    # paper: peaks of 800 and 800 kW, then 1,000 and 1,200, then 1,200 and 1,600
      - {years: 3}
      - {years: 5, scale: {power_demand: 1.25, heat_demand: 1.5}}
      - {years: 7, scale: {power_demand: 1.5, heat_demand: 2}}
    uncertainty: &weather      # paper
      wind_output: {deviation: 0.2, budget: 10}
      pv_output: {deviation: 0.15, budget: 8}
  first_stage:                 # ours: one stage alone with the weather as it was, which is quicker to sweep
    period: *year
    typical_days: 4
    discount_rate: 0.06

sweeps:
  budgets:                     # the hours of a day in which wind and sun may be off. Paper: 10 and 8. Ours: the others
    plan: first_stage
    cases:
      0 and 0: {}
      5 and 4:
        set:
          plans.first_stage.uncertainty:
            wind_output: {deviation: 0.2, budget: 5}
            pv_output: {deviation: 0.15, budget: 4}
      10 and 8: {set: {plans.first_stage.uncertainty: *weather}}
      24 and 24:
        set:
          plans.first_stage.uncertainty:
            wind_output: {deviation: 0.2, budget: 24}
            pv_output: {deviation: 0.15, budget: 24}
  quota:                       # paper: trading against a plain tax at the same price
    plan: first_stage
    cases:
      trading: {}
      tax: {set: {carbon.quota: null, carbon.ladder: null}}
