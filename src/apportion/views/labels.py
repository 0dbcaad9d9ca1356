"""What methods and quantities are called in tables and plots. Imports nothing heavy."""

METHODS = {
    "auto": "Engine",
    "exact": "Engine, exact",
    "bb": "Modified BB",
    "dif-pa+cg-apa": "DIF-PA + CG-APA",
    "dif-pa+nearest": "DIF-PA + Nearest-APA",
    "equal-pa+cg-apa": "Equal-PA + CG-APA",
    "equal-pa+nearest": "Equal-PA + Nearest-APA",
    "brute-force": "Brute force",
    "full-power": "Full power",
    "openwifi-rrm": "OpenWiFi's RRM",
    "load-aware": "Load-aware",
}
METRICS = {
    "num_served": "Devices served",
    "throughput": "Throughput (bit/s/Hz)",
    "total_power_w": "Total power (W)",
    "bound": "Bound on devices served",
    "time_s": "Time (s)",
    "time_ms": "Time (ms)",
    "iterations": "Iterations",
    "at_least_5": "At least 5 served (% of draws)",
    "at_least_7": "At least 7 served (% of draws)",
}
PARAMETERS = {
    "num_aps": "Number of APs",
    "num_devices": "Number of devices",
    "radius_m": "Radius of the area (m)",
    "min_ap_distance_m": "Least spacing of APs (m)",
    "min_link_distance_m": "Least link distance (m)",
    "loss_at_1km_db": "Path loss at 1 km (dB)",
    "loss_per_decade_db": "Path loss per decade (dB)",
    "shadowing_db": "Shadowing (dB)",
    "demand": "Demand (bit/s/Hz)",
    "max_power_w": "Maximum power (W)",
    "max_power_dbm": "Maximum power (dBm)",
    "noise_w": "Noise (W)",
    "noise_dbm": "Noise (dBm)",
    "weight": "Weight",
    "max_rate": "Maximum rate (bit/s/Hz)",
    "margin_db": "SINR margin (dB)",
    "bandwidth_hz": "Bandwidth (Hz)",
    "num_channels": "Number of channels",
    "width_mhz": "Channel width (MHz)",
    "streams": "Spatial streams",
    "max_airtime": "Most airtime",
    "carrier_sense_dbm": "Carrier-sense level (dBm)",
    "area_per_ap_m2": "Floor area for each AP (m²)",
    "csi_error": "Channel-estimate error, 1 \N{MINUS SIGN} \N{GREEK SMALL LETTER RHO}²",
}
SIZE = "APs x devices"
LIMITED = "stopped at a limit in some draws"
