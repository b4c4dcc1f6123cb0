# An office tower chooses among three fuel cells and a battery as a carbon tax rises. After Xiong, Shen, Guo and Sun (2021),
# "A low carbon building-level integrated energy system planning method considering fuel cell and multiple energy storage".
# Each comment says what is the paper's. All else is ours, and the profiles come from the built-in seeded simulator.
version: 1
timezone: Asia/Shanghai
currency: CNY
step: 1 h
location: {latitude: 31.2, longitude: 121.5, holidays: CN}   # paper: Shanghai. The simulator's climate is cooler
unserved_price: 10000 CNY/kWh  # ours: high enough to pay for a fuel cell that only the coldest hour needs

feeds:
  simulated:
    simulator: {seed: 1, start: 2025-01-01}
    series:
      power_demand: {column: electricity_kw, unit: kW, min: 0 kW}
      heat_demand: {column: heat_kw, unit: kW, min: 0 kW}
      pv_output: {column: pv_kw, unit: kW}

tariffs:
  time_of_use:                 # paper: three levels. Ours: their prices and hours
    price: 0.68 CNY/kWh
    rates:
      - {price: 1.10 CNY/kWh, hours: 08:00-11:00}
      - {price: 1.10 CNY/kWh, hours: 18:00-21:00}
      - {price: 0.32 CNY/kWh, hours: 22:00-06:00}

nodes:
  gas: {carrier: methane}
  hydrogen: {carrier: hydrogen}

components:
  # Paper: peaks of 4,000 kW and 160 kW, which `scale` gives our profiles. Its text swaps the two; its results do not.
  offices: {type: load, node: electricity, demand: power_demand, scale: 5.93}
  heating: {type: load, node: heat, demand: heat_demand, scale: 0.2}
  cars:                        # paper: the fleet, the chargers, V2G, and 15% of a battery for an hour's drive
    type: ev_fleet
    vehicles: 10
    battery: 54 kWh
    charger: 7 kW
    v2g: true
    trip_energy: 16.2 kWh      # ours: two such hours a day
    efficiency: {charge: 0.95, discharge: 0.95}
    soc: {min: 0.1, max: 0.9, initial: 0.6}
    parked: [{hours: 09:00-18:00, days: workday}]
    departure_soc: 0.7

  # Paper: only the gas is taxed, so power and hydrogen carry no carbon here. The sweep `grid_carbon` changes that.
  grid: {type: market, node: electricity, buy: {price: time_of_use, limit: 5000 kW}}
  gas_main: {type: market, node: gas, buy: {price: 2.57 CNY/m3, carbon: 0.1975 kg/kWh}}   # paper: the price
  # Paper: the cell makes its own hydrogen at the night's price. Ours: an efficiency of 0.7.
  night_hydrogen: {type: market, node: hydrogen, buy: {price: 0.457 CNY/kWh}}
  heat_vent: {type: market, node: heat, sell: {price: 0 CNY/kWh}}   # paper: heat may exceed the demand

  solar: {type: renewable, output: pv_output, reference_capacity: 600 kW, capacity: 1000 kW}   # paper: the capacity

  # Paper: each set's size and price, and the efficiencies on gas. Ours: all lifetimes and limits.
  sofc:
    type: sofc
    electrical_efficiency: 0.63
    thermal_efficiency: 0.28
    invest: {cost: 177778 CNY/kW, unit: 4.5 kW, lifetime: 10 years, max: 180 kW}   # 800,000 CNY a set
  gas_pem:
    type: pem_fuel_cell
    input: gas
    electrical_efficiency: 0.34
    thermal_efficiency: 0.5
    invest: {cost: 71429 CNY/kW, unit: 4.2 kW, lifetime: 10 years, max: 168 kW}    # 300,000 CNY a set
  hydrogen_pem:                # paper: as much heat as power. Ours: 0.45 of each
    type: pem_fuel_cell
    electrical_efficiency: 0.45
    thermal_efficiency: 0.45
    invest: {cost: 49167 CNY/kW, unit: 60 kW, lifetime: 10 years, max: 240 kW}     # 2,950,000 CNY a set

  battery:                     # paper: the price, the duration and the range of charge
    type: battery
    duration: 4 h
    efficiency: {charge: 0.95, discharge: 0.95}
    soc: {min: 0.1, max: 0.9, initial: 0.5}
    invest: {cost: 1500 CNY/kWh, lifetime: 10 years, max: 20000 kWh}
  heat_store:                  # paper: the capacity and the duration
    type: heat_store
    capacity: 100 kWh
    duration: 2 h
    efficiency: {charge: 0.95, discharge: 0.95}
    soc: {min: 0.1, max: 0.9, initial: 0.5}

carbon:
  price: 40 CNY/t              # paper

plans:
  least_cost:
    period: {from: 2025-01-01, to: 2025-12-31}
    typical_days: 4            # paper: four k-means days. The platform adds the peak days
    clustering: {method: kmeans}
    discount_rate: 0.05

sweeps:
  carbon_tax:                  # paper: the four taxes
    plan: least_cost
    vary: {carbon.price: [40 CNY/t, 200 CNY/t, 400 CNY/t, 1200 CNY/t]}
  grid_carbon:                 # ours: the grid's carbon is taxed too, also in the hydrogen made from it
    plan: least_cost
    cases:
      grid taxed: {set: {components.grid.buy.carbon: 0.56 kg/kWh, components.night_hydrogen.buy.carbon: 0.8 kg/kWh}}
    vary: {carbon.price: [1200 CNY/t]}
