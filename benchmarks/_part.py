"""Runs one part, and prints each figure as it comes."""

from importlib import import_module

from benchmarks.figure import Figure


def run_part(part: str, write: bool = False) -> tuple[str, list[Figure]]:
    """Gives the part's docstring, which is its heading and method, and its figures."""
    module = import_module(f"benchmarks.{part}")
    about, figures = module.__doc__ or part, []
    print(f"\n{about.strip().splitlines()[0]} ({part})", flush=True)
    for figure in module.figures():
        goal = f"  ({figure.goal.replace('*', '')})" if figure.goal else ""
        print(f"  {figure.measured:>14}  {figure.what}{goal}", flush=True)
        figures.append(figure)
    if write and hasattr(module, "write_page"):  # a table of its own, elsewhere in the manual
        module.write_page()
    return about, figures
