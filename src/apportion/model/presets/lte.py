"""LTE: a scheduled radio."""

import math
from typing import Any

# 3GPP TS 36.213, Table 7.2.3-1: bits a symbol, and code rate times 1024, for CQI 1 to 15.
_CQI = (
    *((2, rate) for rate in (78, 120, 193, 308, 449, 602)),
    *((4, rate) for rate in (378, 490, 616)),
    *((6, rate) for rate in (466, 567, 666, 772, 873, 948)),
)
# The gap from Shannon's SINR at a bit error rate of 5e-5, as in ns-3's LteAmc (PiroEW2010).
_GAP = -math.log(5 * 5e-5) / 1.5
# A resource block of 180 kHz and 1 ms has 168 symbols. Three control symbols on each of its 12
# subcarriers and 12 reference signals leave 120. Guard bands take a tenth of the channel.
_DATA_SHARE = 120 / 180 * 0.9


def arguments() -> dict[str, Any]:
    """One stream in a 20 MHz carrier, with the default powers and noise figure of ns-3's LTE."""
    efficiencies = [bits * rate / 1024 for bits, rate in _CQI]
    return {
        "rates": [
            (round(10 * math.log10(_GAP * (2**bits - 1)), 2), round(bits * _DATA_SHARE, 4))
            for bits in efficiencies
        ],
        "power_steps_db": range(0, -31, -2),
        "bandwidth_hz": 20e6,
        "noise_figure_db": 9.0,
        "max_power_dbm": 30.0,
    }
