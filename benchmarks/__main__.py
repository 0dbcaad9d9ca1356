"""Run every benchmark in turn, each in its own process. `--quick` is passed on."""

import subprocess
import sys

_NAMES = (
    "proofs",
    "admission",
    "throughput",
    "scaling",
    "ablation",
    "radios",
    "wifi",
    "startup",
    "vectors",
    "reading",
    "campaign",
    "outage",
    "controller",
    "roaming",
)


def main() -> None:
    """Go on after a failure, and name the failures at the end."""
    failed = []
    for name in _NAMES:
        print(f"## {name}\n", flush=True)
        if subprocess.run([sys.executable, "-m", f"benchmarks.{name}", *sys.argv[1:]]).returncode:
            failed.append(name)
    if failed:
        sys.exit(f"failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
