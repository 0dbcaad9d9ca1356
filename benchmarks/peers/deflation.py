"""LP deflation: the classic heuristic for joint power and admission control.

Each device takes its strongest AP. A linear program finds the powers that leave the least total
shortfall; the worst device is dropped; and this repeats until the rest fit. Dropped devices are
then offered each of their strongest APs again.

The worst device is the one with the largest "shortfall", or the one that would cause and suffer
the most "interference" if all shortfalls were made up. Neither rule wins on every family.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from apportion import Network, Plan
from apportion.base.arrays import Floats, Ints
from benchmarks.peers.powers import full_power_snr, least_power_w, needed_share, rechecked

_DEVICES_PER_DROP = 100  # Each round drops one device in this many, so large networks finish.
_APS_OFFERED = 3


def solve(network: Network, rule: str) -> Plan:
    """Deflate, then readmit."""
    harm_of = {"shortfall": _shortfall, "interference": _interference}[rule]
    snr, share = full_power_snr(network), needed_share(network)
    strongest = snr.max(axis=0)
    ap = np.where(strongest > share * (strongest + 1), snr.argmax(axis=0), -1)
    while least_power_w(network, ap) is None:
        on = np.flatnonzero(ap >= 0)
        harm = harm_of(snr[:, on], share[on], ap[on])
        ap[on[np.argsort(-harm)[: 1 + len(on) // _DEVICES_PER_DROP]]] = -1
    _readmit(network, ap, snr)
    return rechecked(network, ap, "LP deflation")


def _interference(snr: Floats, share: Floats, ap: Ints) -> Floats:
    own = snr[ap, np.arange(len(ap))]
    missing = _shortfall(snr, share, ap) / own
    caused = missing * (snr.sum(axis=1)[ap] - own)
    suffered = np.bincount(ap, missing, len(snr)) @ snr - missing * own
    return caused + suffered


def _shortfall(snr: Floats, share: Floats, ap: Ints) -> Floats:
    """Columns: each device's signal and shortfall, and each AP's total, all in units of noise."""
    num_aps, count = snr.shape
    own = snr[ap, np.arange(count)]
    unit = np.median(own)
    each = sparse.eye_array(count)
    totals = sparse.csr_array((unit / own, (ap, np.arange(count))), (num_aps, count))
    result = linprog(
        np.repeat([0.0, 1.0, 1e-6], [count, count, num_aps]),
        A_ub=sparse.hstack([-each, -each, sparse.csr_array((share * snr / unit).T)]),
        b_ub=-share,
        A_eq=sparse.hstack(
            [totals, sparse.csr_array((num_aps, count)), -sparse.eye_array(num_aps)]
        ),
        b_eq=np.zeros(num_aps),
        bounds=[(0, None)] * (2 * count) + [(0, unit)] * num_aps,
    )
    if not result.success:
        raise RuntimeError(f"LP deflation failed: {result.message}")
    return result.x[count : 2 * count]


def _readmit(network: Network, ap: Ints, snr: Floats) -> None:
    """Offer places first to the devices that hear one AP most clearly."""
    clarity = snr.max(axis=0) / (snr.sum(axis=0) + 1)
    for n in sorted(np.flatnonzero(ap < 0), key=lambda n: -clarity[n]):
        for k in np.argsort(-snr[:, n])[:_APS_OFFERED]:
            ap[n] = k
            if snr[k, n] > 0 and least_power_w(network, ap) is not None:
                break
            ap[n] = -1
