van:
  vehicle: {type: van, height_m: 3.1, speed_factor: 0.8}
  prefer: {per_km_s: 30, roads: {residential: 60}}
