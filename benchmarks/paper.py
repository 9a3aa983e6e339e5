"""Reproduce Tables 3 to 5 and Figures 5 to 13 of the paper, and see where its Theorem 1 extends.

    python benchmarks/paper.py [--quick] [--workers N] [--out FOLDER]

The paper is Legros, Jouini and Koole, "Blended call center with idling times during the call
service", doi:10.1080/24725854.2017.1387318. Tables are printed as Markdown, and figures saved as
PNG. The results are the same with any number of workers.
"""

import argparse
import sys
from pathlib import Path

from reproduction import best_pairs, drawing, tables

import callblend as cb
from callblend.display.style import save_figure

OUTPUT = Path(__file__).parent / "output"


def reproduce(quick: bool, workers: int | None, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    if quick:
        tables.print_table_3(most=5, most_exactly=1, precision=0.05, workers=workers)
    else:
        tables.print_table_3(most=100, most_exactly=20, precision=0.01, workers=workers)
    tables.print_tables_4_and_5(rows=3 if quick else None)

    print("Searching for the best (p, q) along each figure", file=sys.stderr)
    curves = best_pairs.find_curves(best_pairs.QUICK if quick else best_pairs.FULL, workers)
    best_pairs.print_edges(curves)
    for number, figure in drawing.draw_figures(curves):
        save_figure(figure, folder / f"figure-{number:02}.png")
    print(f"The figures are in {folder}", file=sys.stderr)


def main() -> None:
    parser = argparse.ArgumentParser(description="Reproduce the paper's tables and figures.")
    parser.add_argument("--quick", action="store_true", help="a few points, to see that it runs")
    parser.add_argument("--workers", type=int, help="processes to use (1)")
    parser.add_argument("--out", type=Path, help="for the figures (benchmarks/output/paper)")
    arguments = parser.parse_args()
    folder = arguments.out or OUTPUT / ("paper-quick" if arguments.quick else "paper")
    try:
        reproduce(arguments.quick, arguments.workers, folder)
    except (cb.InputError, FileExistsError, NotADirectoryError, PermissionError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
