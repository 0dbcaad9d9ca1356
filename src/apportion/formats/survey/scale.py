"""What kind of number a reading is, and the gain that it stands for."""

from typing import NamedTuple

import numpy as np

from apportion.base import units
from apportion.base.arrays import Bools, Floats, blocks, frozen

# About the noise of a Wi-Fi receiver. It only serves to tell readings from other numbers.
_USUAL_NOISE_DBM = -95.0
# No level in dB is this far from 0, but linear losses, timestamps and projected coordinates are.
MAX_LEVEL_DB = 400


class Scale(NamedTuple):
    """One choice of `--values`. A reading v stands for a level of `slope` x v + `offset_db`.

    Attributes:
        quantity: what the level is: "gain" in dB, received "power" in dBm, or "gain-over-noise",
            which is the gain in dB less the noise in dBm.
        in_db: if not, v is first put in dB.
        codes: the lowest and highest reading, for a scale that has them.
    """

    name: str
    description: str
    quantity: str
    in_db: bool
    slope: float = 1
    offset_db: float = 0
    codes: tuple[int, int] | None = None

    @property
    def sign(self) -> int:
        """-1 where a larger number is a weaker link."""
        return 1 if self.slope > 0 else -1

    @property
    def is_power(self) -> bool:
        """Whether the gain depends on what the AP sent."""
        return self.quantity == "power"

    @property
    def is_positive(self) -> bool:
        """Whether readings are positive numbers such as 101, which may as well be a room."""
        is_snr = self.quantity == "gain-over-noise"
        return self.in_db and bool(self.sign < 0 or self.codes or is_snr)

    def has_code(self, values: Floats) -> Bools:
        """Which values are among the `codes`."""
        low, high = self.codes or (-np.inf, np.inf)
        return (values >= low) & (values <= high)

    def between(self, low_dbm: float, high_dbm: float) -> "Scale":
        """Percentages that run evenly in dB between two levels."""
        description = f"{self.description} of {low_dbm:g} to {high_dbm:g} dBm"
        slope = (high_dbm - low_dbm) / 100
        return self._replace(description=description, slope=slope, offset_db=low_dbm)

    def level_db(self, values: Floats) -> Floats:
        """Readings in dB or dBm: larger is stronger."""
        level = self.slope * (values if self.in_db else units.linear_to_db(np.abs(values)))
        return level + self.offset_db if self.offset_db else level

    def strength_db(self, values: Floats) -> Floats:
        """Levels shifted so that those of real links are negative on every scale."""
        level = self.level_db(values)
        return level + _USUAL_NOISE_DBM if self.quantity == "gain-over-noise" else level

    def gain(self, values: Floats) -> Floats:
        """Linear gains; or watts received, or watts over the noise's watts. NaN gives 0."""
        with np.errstate(over="ignore", divide="ignore"):
            if self.in_db:
                to_linear = units.dbm_to_w if self.is_power else units.db_to_linear
                gain = to_linear(self.level_db(values))
            elif self.is_power:
                gain = values * units.dbm_to_w(self.offset_db)
            else:
                gain = values**2 if self is AMPLITUDE else 1 / values if self is LOSS else values
        return np.where(np.isnan(values), 0.0, gain)


GAIN = Scale("gain", "linear gains", "gain", in_db=False)
GAIN_DB = Scale("gain-db", "gains in dB", "gain", in_db=True)
LOSS = Scale("loss", "linear losses", "gain", in_db=False, slope=-1)
LOSS_DB = Scale("loss-db", "losses in dB", "gain", in_db=True, slope=-1)
AMPLITUDE = Scale("amplitude", "amplitudes", "gain", in_db=False, slope=2)
RSSI = Scale("rssi-dbm", "RSSI in dBm", "power", in_db=True)
PERCENT = Scale("percent", "percentages", "power", True, 0.5, -100, codes=(0, 100))
SCALES = {
    scale.name: scale
    for scale in (
        *(GAIN, GAIN_DB, LOSS, LOSS_DB, AMPLITUDE, RSSI, PERCENT),
        Scale("gain-over-noise", "linear gains over noise", "gain-over-noise", in_db=False),
        Scale("gain-over-noise-db", "gains over noise in dB", "gain-over-noise", in_db=True),
        Scale("rssi-dbw", "received power in dBW", "power", in_db=True, offset_db=30),
        Scale("rssi-w", "received power in W", "power", in_db=False, offset_db=30),
        Scale("rssi-mw", "received power in mW", "power", in_db=False),
        # From IEEE 802.11, and 3GPP TS 36.133 and 38.133. An index gives the foot of its 1 dB step.
        Scale("rcpi", "RCPI", "power", True, 0.5, -110, codes=(0, 220)),
        Scale("rsrp-index", "LTE's RSRP index", "power", True, 1, -141, codes=(0, 97)),
        Scale("nr-rsrp-index", "NR's RSRP index", "power", True, 1, -157, codes=(0, 126)),
    )
}


def gain_matrix(
    readings: Floats, scale: Scale, sent_w: Floats | None = None, noise_w: Floats | None = None
) -> Floats:
    """Read-only gains from (aps, devices) readings.

    Received power needs the (aps,) power that was sent, and gain over noise also (devices,) noise.
    """
    gain = np.empty(readings.shape)
    for part in blocks(readings.shape[1], readings.shape[0]):
        gain[:, part] = scale.gain(readings[:, part])
    if sent_w is not None:
        gain /= sent_w[:, None]
    if noise_w is not None:
        gain *= noise_w
    return frozen(gain)
