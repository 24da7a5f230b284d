# A made-up office around the seats of desks.csv, with a lossy waveguide.
length_m: 28 m
width_m: 9 m
height_m: 2.5 m
antenna_x_m: [3, 5, 8, 10, 24, 26]
n_users: 4
blockage_per_m: 0.1
waveguide_loss_db_per_m: 0.08 dB/m
carrier_hz: 28 GHz
power_dbm: 100 mW
