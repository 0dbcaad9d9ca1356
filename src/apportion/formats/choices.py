"""The choices and limits of reading. Imports nothing heavy, so the command line can show them."""

VALUES = (
    *("gain", "gain-db", "loss", "loss-db", "amplitude", "gain-over-noise", "gain-over-noise-db"),
    *("rssi-dbm", "rssi-dbw", "rssi-w", "rssi-mw"),
    *("rcpi", "rsrp-index", "nr-rsrp-index", "percent"),
)
AXES = ("aps", "devices", "mean")
ROWS = ("devices", "aps")
COMBINE = ("median", "mean", "max", "min", "last")

NETWORK_EXTENSIONS = (".json", ".npz")
SETTINGS_EXTENSIONS = (".csv",)
PLAN_EXTENSIONS = (".json", ".csv", ".npz")

# Sizes count after unpacking. A native NPZ file may hold two matrices at the limit on links.
MAX_TEXT_BYTES = 1 << 30
MAX_ARRAY_BYTES = 2 << 30
MAX_NPZ_BYTES = 4 << 30
MAX_LINE_BYTES = 64 << 20
MAX_LINES = 30_000_000
MAX_SHEET_CELLS = 30_000_000
