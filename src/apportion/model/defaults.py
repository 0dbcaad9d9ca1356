"""Defaults and choices that the library and the command line share. Imports nothing heavy."""

# The radio of the paper's Table I.
DEMAND = 0.5
MAX_POWER_DBM = 23.0
BANDWIDTH_HZ = 180e3
NOISE_DBM_PER_HZ = -174.0

# The layout and channel of Section V-A. The least link distance is our own choice.
RADIUS_M = 300.0
MIN_AP_DISTANCE_M = 30.0
MIN_LINK_DISTANCE_M = 1.0
LOSS_AT_1KM_DB = 120.9
LOSS_PER_DECADE_DB = 37.6
SHADOWING_DB = 7.0

# An indoor floor: an office with rooms of 10 m and light walls, and an AP for every three rooms.
AREA_PER_AP_M2 = 300.0
ROOM_M = 10.0
WALL_LOSS_DB = 5.0
CROWD_SHARE = 0.4
FREQUENCY_GHZ = 5.2
INDOOR_SHADOWING_DB = 5.0

# A neighbour's radio is seldom busy with traffic. Ten beacons a second of 380 bytes at 1 Mbit/s,
# the slowest rate, take about this share of the air.
NEIGHBOUR_AIRTIME = 0.03
# The share of the served weight that the controller must gain before it changes channels.
CHANNEL_GAIN = 0.05

# For `stress` and `tradeoff`.
DRAWS = 10_000
MOST_DRAWS = 100_000_000
MAX_POINTS = 25

OBJECTIVES = ("served-then-throughput", "served", "throughput")
# Those of a network with a `Radio`. In each list, the first is the default.
RADIO_OBJECTIVES = ("served-then-headroom", *OBJECTIVES)
RADIO_PRESETS = ("wifi-2.4", "wifi-5", "lte")
ENGINE_METHODS = ("auto", "exact")
PAPER_METHODS = (
    "dif-pa+cg-apa",
    "dif-pa+nearest",
    "equal-pa+cg-apa",
    "equal-pa+nearest",
    "bb",
    "brute-force",
)
BASELINE_METHODS = ("full-power", "openwifi-rrm", "load-aware")
METHODS = ENGINE_METHODS + PAPER_METHODS
RADIO_METHODS = ENGINE_METHODS + BASELINE_METHODS
ALL_METHODS = METHODS + BASELINE_METHODS
CSI_ERROR_FORMS = ("scaled", "paper")

OBJECTIVE = OBJECTIVES[0]
METHOD = METHODS[0]
CSI_ERROR_FORM = CSI_ERROR_FORMS[0]

# The size limit. The engine keeps an APs x APs matrix, and the gains take 8 bytes a link.
MAX_APS = 2_000
MAX_DEVICES = 2_000_000
MAX_LINKS = 200_000_000
# The engine keeps a row of devices for each channel. Wi-Fi's widest band has 59.
MAX_CHANNELS = 64
MAX_CHANNEL_LABEL = 10**9
MAX_RATES = MAX_STEPS = 1_000
