"""Solve and verify generated instances: `python -m tests.stress --count 1000 --seed 5000`."""

import argparse
import faulthandler
import signal
import sys
import time
import traceback
from pathlib import Path

from tests.stress.checks import check
from tests.stress.instances import FEATURES, GIVEN_FEATURES, LATER_FEATURES

_MOST_SECONDS = 30


def _give_up(*_):
    raise TimeoutError(f"no answer after {_MOST_SECONDS} s of CPU time")


def _place(error):
    frames = traceback.extract_tb(error.__traceback__)
    return ">".join(dict.fromkeys(Path(frame.filename).stem for frame in frames[2:]))


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.stress", description=__doc__)
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0, help="the first instance's seed")
    features = [*FEATURES, *LATER_FEATURES, *GIVEN_FEATURES]
    for name in ("given", "without"):
        parser.add_argument(f"--{name}", nargs="+", default=[], choices=features, metavar="FEATURE")
    parser.add_argument("--traceback", action="store_true", help="stop at the first failure")
    chosen = parser.parse_args()

    failed = refused = 0
    started = time.process_time()
    faulthandler.enable()
    signal.signal(signal.SIGPROF, _give_up)
    for seed in range(chosen.seed, chosen.seed + chosen.count):
        signal.setitimer(signal.ITIMER_PROF, _MOST_SECONDS)
        try:
            refused += not check(seed, chosen.given, chosen.without)
        except Exception as error:
            if chosen.traceback:
                raise
            failed += 1
            print(f"seed {seed}: {type(error).__name__} in {_place(error)}: {error}", flush=True)
    signal.setitimer(signal.ITIMER_PROF, 0)
    each = (time.process_time() - started) / chosen.count
    print(
        f"{failed:,} of {chosen.count:,} failed. {refused:,} had minimums that fixed routes or "
        f"router limits cannot carry. {each * 1000:.0f} ms of CPU time each."
    )
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
