"""Write library.csv: a made-up Wi-Fi scan of one floor, with a row for each beacon that was heard.

Six APs send the SSIDs Library and Library-Guest at 20 dBm, on channels that nobody planned. Five
networks next door reach in. The loss is 40 dB at 1 m, 38 dB more for each tenfold distance, and
log-normal shadowing of 4 dB; each reading is off by 1 dB more.

    python examples/make_library.py
"""

import csv
from pathlib import Path

import numpy as np

OURS = ("Library", "Library-Guest")
# The place in metres, the channel and the SSIDs of each radio.
RADIOS = (
    ((10, 8), 1, OURS),
    ((36, 6), 1, OURS),
    ((62, 9), 6, OURS),
    ((12, 29), 6, OURS),
    ((37, 31), 1, OURS),
    ((63, 28), 11, OURS),
    ((-12, 10), 11, ("Cafe",)),
    ((-15, 32), 3, ("Flat 2",)),
    ((40, -22), 6, ("Dentist",)),
    ((90, 14), 1, ("Bakery", "Bakery-Till")),
    ((84, 48), 9, ("Flat 7",)),
)
POINTS_M = [(x, y) for x in range(3, 72, 6) for y in range(2, 38, 5)]
POWER_DBM, WEAKEST_DBM, CEILING_M = 20, -88, 2.0


def scan() -> list[list[object]]:
    """The rows of the file, header first."""
    rng = np.random.default_rng(1)
    rows: list[list[object]] = [["SSID", "BSSID", "RSSI", "channel", "x", "y"]]
    for x, y in POINTS_M:
        for number, ((ap_x, ap_y), channel, ssids) in enumerate(RADIOS, 1):
            distance_m = np.linalg.norm([x - ap_x, y - ap_y, CEILING_M])
            level_dbm = POWER_DBM - 40 - 38 * np.log10(distance_m) + rng.normal(0, 4)
            for last, ssid in enumerate(ssids):
                if (rssi := round(level_dbm + rng.normal())) >= WEAKEST_DBM:
                    rows.append([ssid, f"02:00:00:00:{number:02}:0{last}", rssi, channel, x, y])
    return rows


if __name__ == "__main__":
    with Path(__file__).with_name("library.csv").open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(scan())
