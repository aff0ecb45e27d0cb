"""The mixed test on fresh seeds, until every three switches have met: make soak ARGS="--seed 7 loads" """

import argparse
import random
import signal
import sys
import traceback
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import pytest

from oracle.checks import CHECKS, covering

HANG_SECONDS = 120


def outcome(check, case):
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.alarm(HANG_SECONDS)
    try:
        return check(case)
    except (Exception, KeyboardInterrupt, pytest.fail.Exception) as error:
        where = traceback.extract_tb(error.__traceback__)[-1]
        print(f"{where.name}, line {where.lineno}: {error!r:.150} in {check.__name__}({case})", flush=True)
        return "FAILED"
    finally:
        signal.alarm(0)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="CHECK")
    parser.add_argument("--size", type=int, default=3, help="how many switches must meet")
    parser.add_argument("--seed", type=int, default=random.randrange(10**9))
    asked, failed = parser.parse_args(), 0
    chosen = [check for check in CHECKS if check.__name__ in asked.names or not asked.names]
    print(f"seed {asked.seed}", flush=True)
    with ProcessPoolExecutor() as pool:
        counts = pool.map(partial(covering, size=asked.size, seed=asked.seed, judge=outcome), chosen)
        for check, kinds in zip(chosen, counts, strict=True):
            listed = ", ".join(f"{count} {kind}" for kind, count in kinds.most_common())
            print(f"{check.__name__}: {kinds.total()} cases: {listed}", flush=True)
            failed += kinds["FAILED"]
    sys.exit(failed > 0)
