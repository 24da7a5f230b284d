n_antennas: [2, 4]
n_users: 3
blockage_per_m: 0.1
power_dbm: 100 mW
noise_dbm: -80
carrier_hz: 60 GHz
bandwidth_hz: 2e8
refractive_index: 1.5
length_m: 20
width_m: 6
height_m: 250 cm
waveguide_loss_db_per_m: 0.08
antenna_x_m: uniform
seed: 3
trials: 1e3
n_subcarriers: auto
workers: 2
symbols: 1024
target_rate_bps: 800 Mbit/s
target_outage: 1 %
min_spacing_m: 0.5
generations: 4
users_file: desks.csv
params_file: none
output_dir: results
walls: glass
floor: 3-0.1j
ceiling: none
bounces: 1
user_height_m: 80 cm
headroom_m: 0.4
obstacles: cylinders
obstacle_radius_m: 0.3
obstacle_height_m: 1.8
exact_outage: yes
switching_time_s: 5 us
round_s: 2 ms
hold_s: 0.5
origin_m: [1, -2]
coupling: 30 %
power_shares: [1, 2, 4]
n_guides: 2
guide_y_m: [-2 m, 400 cm]
dynamic_range_db: 40 dB
feed_x_m: [0, 15 m]
