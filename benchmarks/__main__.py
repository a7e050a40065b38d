"""Runs the benchmarks. Each module here with a `figures()` is one part."""

import argparse
import multiprocessing
import pkgutil
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks._manual import write_section
from benchmarks._part import run_part

_LONGEST = "endurance"


def main() -> None:
    names = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
    parts = sorted((n for n in names if n != "figure" and n[0] != "_"), key=lambda n: (n == _LONGEST, n))
    parser = argparse.ArgumentParser("python -m benchmarks", description="Measures Seahold beside its peers.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"left out, all of: {', '.join(parts)}")
    parser.add_argument("--write", action="store_true", help="put the figures into docs/figures.md")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"{min(unknown)} is not one of {', '.join(parts)}")

    missed, failed = [], []
    for part in options.parts or parts:
        # A fresh process for each, so that one part's memory and imports cannot colour the next.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            try:
                about, figures = pool.submit(run_part, part, options.write).result()
            except FileNotFoundError as absent:
                print(f"  Skipped the rest, for want of {absent.filename or absent}")
                continue
            except Exception as error:
                print(f"{error.__cause__ or error}", file=sys.stderr)
                failed.append(part)
                continue
        missed += [figure for figure in figures if not figure.met]
        if options.write:
            write_section(part, about, figures)
    print(f"\n{len(missed)} figures miss their goal.", *(f"\n  {figure.what}" for figure in missed))
    sys.exit(f"These parts failed to run: {', '.join(failed)}" if failed else int(bool(missed)))


if __name__ == "__main__":
    main()
