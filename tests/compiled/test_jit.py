"""The kernel cache, and the clock while kernels compile."""

import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
import pytest

from apportion.base import clock
from apportion.compiled import linking
from apportion.compiled.jit import kernel, step
from tests.support import slow

_FILES = {
    "caller.py": """
from apportion.compiled.jit import kernel
from far import callee
from shapes.pair import Pair

@kernel
def answer(pair: Pair):
    return callee.number() + pair.left

print(answer(Pair(left=1000, right=2000)))
""",
    "far/callee.py": """
from apportion.compiled.jit import step
from farther.callee import one
from values.constants import TENS

@step
def number():
    return one() + TENS
""",
    "farther/callee.py": "from apportion.compiled.jit import step\n@step\ndef one(): return 1\n",
    "values/constants.py": "TENS = 10\nUNUSED = 5\n",
    "shapes/pair.py": "import typing\nclass Pair(typing.NamedTuple): left: int; right: int\n",
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a kernel whose parts lie in five folders. Gives its answer and standard error."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    for name, text in _FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)

    def run(before="pass"):
        command = [sys.executable, "-B", "-c", f"{before}; import caller"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
        return int(done.stdout), done.stderr

    return run


@pytest.mark.slow
def test_the_cache_is_used_until_anything_in_reach_changes(run, tmp_path):
    def after_edit(name, old, new):
        (tmp_path / name).write_text((tmp_path / name).read_text().replace(old, new))
        answer, notices = run()
        return answer, "Compiling" in notices

    assert "Compiling" in run()[1]
    assert after_edit("values/constants.py", "UNUSED = 5", "UNUSED = 6") == (1011, False)
    assert after_edit("farther/callee.py", "return 1", "return 2") == (1012, True)
    assert after_edit("values/constants.py", "TENS = 10", "TENS = 20") == (1022, True)
    # Stale code would still read the first field, and answer 2022.
    swap = "left: int; right: int", "right: int; left: int"
    assert after_edit("shapes/pair.py", *swap) == (1022, True)


def test_of_processes_that_start_together_one_compiles(run):
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(lambda _: run(), range(2)))
    assert sorted((answer, "Compiling" in notices) for answer, notices in results) == [
        (1011, False),
        (1011, True),
    ]


def test_a_later_numba_compiles_in_its_own_way(run):
    later = "import numba; numba.version_info = numba.version_info._replace(short=(9, 0))"
    check = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))"
    answer, notices = run(f"{later}; {check}")
    assert answer == 1011
    assert "compiled.jit" in notices
    assert "compiled.linking" not in notices


class Inner(NamedTuple):
    values: np.ndarray
    ends: tuple[float, float]


class Outer(NamedTuple):
    inner: Inner
    same: np.ndarray


@step
def _raised(inner, by):
    inner.values[0] += by
    return inner.values[0] * inner.ends[1]


def test_steps_see_nested_tuples_and_each_others_writes_and_compile_once():
    """The two arrays are one, so a read that was moved before the write would give 1."""
    values = np.ones(1)
    both = kernel(lambda outer: _raised(outer.inner, 1) + _raised(outer.inner, 2) + outer.same[0])
    before = linking._compile.cache_info().misses
    assert both(Outer(Inner(values, (0.0, 10.0)), values)) == 20 + 40 + 4
    assert linking._compile.cache_info().misses - before in (0, 2)  # 0 from the disk.


@pytest.mark.slow
def test_a_damaged_cache_is_replaced(run, tmp_path):
    run()
    next(tmp_path.rglob("*.nbi")).write_bytes(b"damaged")
    assert run()[0] == 1011
    assert run() == (1011, "")


@pytest.mark.parametrize("change", ["c.FunctionCache = None", slow("c.IndexDataCacheFile = dict")])
def test_without_numbas_private_names_kernels_run_uncached_and_say_so(run, tmp_path, change):
    answer, notices = run(f"import numba.core.caching as c; {change}")
    assert answer == 1011
    assert notices.count("The kernel cache does not work with Numba") == 1
    assert not list(tmp_path.rglob("*.nbi"))


def test_the_clock_stands_still_while_numba_compiles(run):
    during = (
        "import numba.core.event as e, apportion.base.clock as c, apportion.compiled.jit; "
        "import atexit, sys; seen = []; note = lambda *_: seen.append(c.now()); "
        "e.register('numba:compile', type('L', (e.Listener,), "
        "{'on_start': note, 'on_end': note})()); "
        "atexit.register(lambda: print('readings', len(set(seen)), file=sys.stderr))"
    )
    assert "readings 1\n" in run(during)[1]


def test_nested_pauses_count_once(monkeypatch):
    ticks = [100.0]
    monkeypatch.setattr(clock, "_pauses", type(clock._pauses)())
    monkeypatch.setattr(time, "perf_counter", lambda: ticks[0])
    with clock.paused(), clock.paused():
        ticks[0] += 7
    ticks[0] += 1
    assert clock.now() == 101
