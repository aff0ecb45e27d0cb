"""The families of families.py on fresh seeds: python tests/soak.py [--seeds N] [--first N] [FAMILY...]"""

import argparse
import random
import signal
import sys
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from families import FAMILIES

HANG_SECONDS = 120


def outcome(family, seed):
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.alarm(HANG_SECONDS)
    try:
        return family(seed)
    except (Exception, KeyboardInterrupt) as error:
        where = traceback.extract_tb(error.__traceback__)[-1]
        print(f"{family.__name__}({seed}): {error!r:.200} in {where.name}, line {where.lineno}", flush=True)
        return "FAILED"
    finally:
        signal.alarm(0)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="FAMILY")
    parser.add_argument("--seeds", type=int, default=1000)
    parser.add_argument("--first", type=int, default=random.randrange(10**9))
    asked, failed = parser.parse_args(), 0
    seeds = range(asked.first, asked.first + asked.seeds)
    print(f"seeds {seeds[0]} to {seeds[-1]}", flush=True)
    with ProcessPoolExecutor() as pool:
        for family in FAMILIES:
            if family.__name__ in asked.names or not asked.names:
                counts = Counter(pool.map(partial(outcome, family), seeds, chunksize=5))
                print(
                    f"{family.__name__}: {', '.join(f'{n} {kind}' for kind, n in counts.most_common())}",
                    flush=True,
                )
                failed += counts["FAILED"]
    sys.exit(failed > 0)
