"""Admission as a mixed-integer program, for HiGHS and SCIP.

Columns: x[k, n], whether AP k serves device n; p[k, n], the power that it spends on it; q[k], its
total. With s the SNR at full power and b the needed share, each device has one row,

    sum_k s[k, n] p[k, n] / b[n] - sum_k s[k, n] q[k] - 1 >= -M[n] (1 - sum_k x[k, n]),

where M[n] = sum_k s[k, n] + 1 is the least constant that is valid. The row is divided by M[n].

Noise is so weak that zero power nearly meets every row, which blunts the relaxation and invites
wrong answers. Any plan can be scaled up until one AP reaches its power limit, so one more row asks
for a total of at least one power limit. That makes proofs several times as fast, but first plans
harder to find, since the empty plan no longer fits.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from apportion import Network, Plan
from apportion.base.arrays import Floats
from benchmarks.peers.powers import full_power_snr, needed_share, rechecked

SOLVERS = ("HiGHS", "SCIP")

# Powers count in thousandths of a power limit, which lifts small ones above the tolerance.
_BUDGET = 1000.0
_TOLERANCE = 1e-7


class Program(NamedTuple):
    """Maximise the sum of the first `num_binary` columns, within rows @ columns <= limit."""

    rows: sparse.csr_array
    limit: Floats
    upper: Floats
    num_binary: int


class Answer(NamedTuple):
    """The rechecked plan, the count that the solver claimed, and whether it called that optimal."""

    plan: Plan
    claimed: int
    optimal: bool


def solve(
    network: Network, solver: str, time_limit: float, *, cuts: bool = False, floor: bool = True
) -> Answer:
    """Solve on one thread.

    `cuts` adds that the needed shares on one AP sum to at most 1, and `floor` the row on the total.
    """
    run = {"HiGHS": _run_highs, "SCIP": _run_scip}[solver]
    columns, optimal = run(_program(network, cuts, floor), time_limit)
    chosen = columns[: network.gain.size].reshape(network.gain.shape) > 0.5
    ap = np.where(chosen.any(axis=0), chosen.argmax(axis=0), -1)
    return Answer(rechecked(network, ap, solver), int(chosen.sum()), optimal)


def _program(network: Network, cuts: bool, floor: bool) -> Program:
    snr, share = full_power_snr(network), needed_share(network)
    num_aps, num_devices = snr.shape
    big_m = snr.sum(axis=0) + 1
    heard = snr / big_m
    each_link, each_ap = sparse.eye_array(snr.size), sparse.eye_array(num_aps)
    by_ap = sparse.kron(each_ap, np.ones((1, num_devices)))
    by_device = sparse.kron(np.ones((1, num_aps)), sparse.eye_array(num_devices))
    signal = by_device @ sparse.diags_array((heard / share).ravel())
    groups = [
        ([_BUDGET * by_device, -signal, sparse.csr_array(heard.T)], _BUDGET * (1 - 1 / big_m)),
        ([by_device, None, None], np.ones(num_devices)),
        ([-_BUDGET * each_link, each_link, None], np.zeros(snr.size)),
        ([None, by_ap, -each_ap], np.zeros(num_aps)),
        ([None, -by_ap, each_ap], np.zeros(num_aps)),
    ]
    if floor and (snr >= share * (snr + 1)).any():  # Some device can be served, so some AP is on.
        groups.append(([None, None, sparse.csr_array(-np.ones((1, num_aps)))], [-_BUDGET]))
    if cuts:
        shares = by_ap @ sparse.diags_array(np.tile(share, num_aps))
        groups.append(([shares, None, None], np.ones(num_aps)))
    blocks, limits = zip(*groups, strict=True)
    upper = np.repeat([1.0, _BUDGET], [snr.size, snr.size + num_aps])
    rows = sparse.block_array(blocks, format="csr")
    rows.eliminate_zeros()
    return Program(rows, np.concatenate(limits), upper, snr.size)


def _run_highs(program: Program, time_limit: float) -> tuple[Floats, bool]:
    import highspy

    rows, limit, upper, num_binary = program
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("time_limit", float(time_limit))
    highs.setOptionValue("mip_feasibility_tolerance", _TOLERANCE)
    highs.setOptionValue("small_matrix_value", 1e-12)
    binary = np.arange(num_binary, dtype=np.int32)
    highs.addVars(len(upper), np.zeros(len(upper)), upper)
    highs.changeColsCost(num_binary, binary, -np.ones(num_binary))
    highs.changeColsIntegrality(num_binary, binary, np.ones(num_binary, np.uint8))
    no_floor = np.full(len(limit), -math.inf)
    highs.addRows(len(limit), no_floor, limit, rows.nnz, rows.indptr, rows.indices, rows.data)
    highs.run()
    solution = highs.getSolution()
    columns = np.array(solution.col_value) if solution.value_valid else np.zeros(len(upper))
    return columns, highs.getModelStatus() == highspy.HighsModelStatus.kOptimal


def _run_scip(program: Program, time_limit: float) -> tuple[Floats, bool]:
    import pyscipopt

    rows, limit, upper, num_binary = program
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.setParams({"limits/time": time_limit, "numerics/feastol": _TOLERANCE})
    columns = [scip.addVar(vtype="B", obj=-1) for _ in range(num_binary)]
    columns += [scip.addVar(ub=most) for most in upper[num_binary:]]
    for first, end, most in zip(rows.indptr[:-1], rows.indptr[1:], limit, strict=True):
        terms = zip(rows.data[first:end].tolist(), rows.indices[first:end], strict=True)
        scip.addCons(pyscipopt.quicksum(factor * columns[j] for factor, j in terms) <= most)
    scip.optimize()
    found = scip.getNSols() > 0
    values = np.array([scip.getVal(column) if found else 0.0 for column in columns])
    return values, scip.getStatus() == "optimal"
