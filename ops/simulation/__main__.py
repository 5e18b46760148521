"""python -m ops.simulation [--seed N] [--runs N] [--rounds N]"""

import sys
import traceback
from argparse import ArgumentParser
from collections import Counter
from hashlib import sha256

from ops.simulation.run import ROUNDS, simulate


def main() -> None:
    parser = ArgumentParser("python -m ops.simulation", description="Exits with 1 if a run fails.")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="of the first run; 0")
    parser.add_argument("--runs", type=int, default=1, metavar="N", help="with seed after seed; 1")
    parser.add_argument("--rounds", type=int, default=ROUNDS, metavar="N", help=f"a run; {ROUNDS}")
    options = parser.parse_args()
    if min(options.runs, options.rounds) < 1 or options.seed < 0:
        parser.error("--runs and --rounds start at 1, and --seed at 0")
    counts, digest = Counter[str](), sha256()
    for seed in range(options.seed, options.seed + options.runs):
        try:
            outcome = simulate(seed, options.rounds)
        except Exception:
            traceback.print_exc()
            again = f"python -m ops.simulation --seed {seed} --rounds {options.rounds}"
            sys.exit(f"FAILED. To see it again: {again}")
        counts += outcome.counts
        digest.update(outcome.digest.encode())
    for name, count in sorted(counts.items()):
        print(f"{count:>9,} {name}")
    print(f"{options.runs:,} passed. The digest of all that was stored is {digest.hexdigest()}.")


main()
