"""Section 5 of the SMART paper: python benchmarks/paper.py [PART...] [--quick] [--output FOLDER]

Rows are kept in the output folder, so a stopped run resumes.
"""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean
from typing import Any

from common import exponent, hardware, heading, seconds, table
from matplotlib.figure import Figure

import survmap

# The paper's figures, by logical degree. Tables 2 to 4 count failures among 1,000 problems.
TABLE_1 = {
    3: ("8.3 s", "1.3 s", "2.8 ms"),
    4: ("173 s", "1.5 s", "2.8 ms"),
    5: ("1,157 s", "2.0 s", "2.9 ms"),
}
TABLE_2 = {3: (999, 681, 183), 4: (994, 373, 64), 5: (965, 177, 8), 6: (867, 129, 1)}
TABLE_3 = {3: (999, 903, 428), 4: (995, 717, 204), 5: (963, 410, 23), 6: (859, 228, 3)}
TABLE_4 = {5: (1000, 998, 422), 6: (992, 971, 36), 7: (950, 924, 3)}

LATTICE_METHODS = ["shortest-path", "simple-layout", "tabu97", "smart", "auto"]
F_VALUES = [0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35]
PROBLEMS_FOR_EACH_F = {16: 100, 25: 50, 36: 50, 49: 100, 64: 25, 100: 20, 196: 5, 400: 2, 900: 1}

Summary = dict[str, dict[str, Any]]


class Paper:
    def __init__(self, folder: Path, quick: bool) -> None:
        self.folder = folder / ("quick" if quick else "full")
        self.folder.mkdir(parents=True, exist_ok=True)
        self.quick = quick

    def campaign(
        self, name: str, methods: Sequence[str], count: int, time_limit: float = 120, **family: Any
    ) -> survmap.Campaign:
        problems = survmap.Family(count=max(1, count // 25) if self.quick else count, **family)
        return survmap.compare(methods, problems, time_limit=time_limit, output=self.folder / f"{name}.csv")

    def summary(self, name: str, methods: Sequence[str], count: int, **family: Any) -> Summary:
        return {line["method"]: line for line in self.campaign(name, methods, count, **family).summary()}

    def table1(self) -> None:
        heading("Table 1: run times on NSFNET")

        def row(degree: int) -> list[object]:
            family = {"physical": "nsfnet", "logical": "regular", "degree": degree}
            runs = self.summary(f"table1-{degree}", ["ilp-relax", "smart", "exact", "auto"], 100, **family)
            ilp, exact = "not run", ""
            if not self.quick or degree == 3:
                slow = self.campaign(f"table1-ilp-{degree}", ["ilp", "exact"], 4, time_limit=900, **family)
                assert [r["cost"] for r in slow.rows[::2]] == [r["cost"] for r in slow.rows[1::2]]
                ilp_time, exact_time = (line["mean_seconds"] for line in slow.summary())
                ilp, exact = seconds(ilp_time), f"{seconds(exact_time)}, {ilp_time / exact_time:,.0f}×"
            ours = {m: f"{seconds(r['mean_seconds'])}, {r['mapped']:.0%}" for m, r in runs.items()}
            paper = TABLE_1[degree]
            return [
                degree,
                f"{ilp} ({paper[0]})",
                f"{ours['ilp-relax']} ({paper[1]})",
                f"{ours['smart']} ({paper[2]})",
                ours["exact"],
                ours["auto"],
                f"{runs['auto']['infeasible']:.0%}",
                exact,
            ]

        table(
            [
                "degree",
                "`ilp`",
                "`ilp-relax`",
                "`smart`",
                "`exact`",
                "`auto`",
                "impossible",
                "`exact` on `ilp`'s four, and its speed-up",
            ],
            map(row, TABLE_1),
        )

    def _failures(
        self, number: int, model: str, variant: str, physical: str, paper: dict[int, tuple[int, int, int]]
    ) -> None:
        heading(f"Table {number}: {model} failures on {physical}")
        methods = ["shortest-path", "smart", variant]

        def row(degree: int) -> list[object]:
            runs = self.summary(
                f"table{number}-{degree}",
                [*methods, "auto"],
                1000,
                physical=physical,
                degree=degree,
                failures=[model],
            )
            auto = runs["auto"]
            unmapped = [
                f"{1000 * (1 - runs[m]['mapped']):.0f} ({theirs})"
                for m, theirs in zip(methods, paper[degree], strict=True)
            ]
            shares = (1 - auto["mapped"], auto["infeasible"], max(0, 1 - auto["mapped"] - auto["infeasible"]))
            return [
                degree,
                *unmapped,
                *(f"{1000 * share:.0f}" for share in shares),
                seconds(auto["mean_seconds"]),
            ]

        table(
            ["degree", *(f"`{m}`" for m in methods), "`auto`", "impossible", "undecided", "`auto` time"],
            map(row, paper),
        )

    def table2(self) -> None:
        self._failures(2, "span", "smart-span", "arpa2", TABLE_2)

    def table3(self) -> None:
        self._failures(3, "node", "smart-node", "arpa2", TABLE_3)

    def table4(self) -> None:
        self._failures(4, "double", "smart-df", "nsfnet3ec", TABLE_4)

    def double49(self) -> None:
        heading("Double failures on 49 nodes")
        family = {"physical": "lattice", "nodes": 49, "f": 0.1, "degree": 7, "connectivity": 3}
        runs = self.summary("double49", ["smart-df", "auto"], 1000, failures=["double"], **family)
        smart = self.summary("single49", ["smart"], 1000, **family)["smart"]["mean_seconds"]
        paper = {"smart-df": (" (73.2%)", " (80 ms, and 150 ms to verify)", " (4×)"), "auto": ("", "", "")}
        table(
            ["method", "mapped", "impossible", "time", "against `smart` on single cuts"],
            (
                [
                    f"`{m}`",
                    f"{r['mapped']:.1%}{paper[m][0]}",
                    f"{r['infeasible']:.1%}",
                    seconds(r["mean_seconds"]) + paper[m][1],
                    f"{r['mean_seconds'] / smart:.1f}×{paper[m][2]}",
                ]
                for m, r in runs.items()
            ),
        )

    def figures(self) -> None:
        sizes = {n: count for n, count in PROBLEMS_FOR_EACH_F.items() if n <= 100 or not self.quick}
        runs = {
            n: [
                self.summary(f"lattice-{n}-{f}", LATTICE_METHODS, count, physical="lattice", nodes=n, f=f)
                for f in F_VALUES
            ]
            for n, count in sizes.items()
        }

        def by_size(method: str, key: str) -> list[float]:
            return [fmean(run[method][key] for run in runs[n]) for n in sizes]

        mapped = {method: by_size(method, "mapped") for method in LATTICE_METHODS}
        times = {method: by_size(method, "mean_seconds") for method in LATTICE_METHODS}
        at_49 = {method: [run[method]["mapped"] for run in runs[49]] for method in LATTICE_METHODS}
        names = [f"`{method}`" for method in LATTICE_METHODS]

        def rows(
            keys: Sequence[object], columns: Sequence[Sequence[Any]], form: Any
        ) -> Iterator[list[object]]:
            return ([key, *map(form, values)] for key, *values in zip(keys, *columns, strict=True))

        heading("Figures 6a and 7a: the share mapped on 49 nodes")
        impossible = [run["auto"]["infeasible"] for run in runs[49]]
        table(["f", *names, "impossible"], rows(F_VALUES, [*at_49.values(), impossible], "{:.0%}".format))
        heading("Figures 6b and 7b: the share mapped, over all f")
        labels = [f"{n} ({sum(run['auto']['runs'] for run in runs[n])})" for n in sizes]
        table(
            ["nodes (problems)", *names, "impossible"],
            rows(labels, [*mapped.values(), by_size("auto", "infeasible")], "{:.1%}".format),
        )
        heading("Figures 6c and 6d: mean run times, over all f")
        fitted = ["exponent", *(f"{exponent(list(sizes), values):.2f}" for values in times.values())]
        table(["nodes", *names], [*rows(list(sizes), list(times.values()), seconds), fitted])
        self._plot("figure6", "tabu97", list(sizes), at_49, mapped, times)
        self._plot("figure7", "simple-layout", list(sizes), at_49, mapped, times)

    def _plot(self, name: str, rival: str, sizes: list[int], at_49: Any, mapped: Any, times: Any) -> None:
        figure = Figure(figsize=(13, 3.4), layout="constrained")
        shares, share_ratio, run_times, time_ratio = figure.subplots(1, 4)
        for method in (rival, "smart", "auto"):
            shares.plot(F_VALUES, at_49[method], marker="o", label=method)
            run_times.loglog(sizes, times[method], marker="o", label=method)
        ratios = [(n, a / b) for n, a, b in zip(sizes, mapped["smart"], mapped[rival], strict=True) if b]
        share_ratio.semilogx(*zip(*ratios, strict=True), marker="o", color="black")
        time_ratio.semilogx(
            sizes,
            [b / a for a, b in zip(times["smart"], times[rival], strict=True)],
            marker="o",
            color="black",
        )
        shares.set(title="a) share mapped, 49 nodes", xlabel="f", ylim=(0, 1.03))
        share_ratio.set(title=f"b) mapped, smart / {rival}", xlabel="nodes")
        run_times.set(title="c) mean time (s)", xlabel="nodes")
        time_ratio.set(title=f"d) time, {rival} / smart", xlabel="nodes")
        shares.legend()
        figure.savefig(self.folder / f"{name}.png", dpi=90)


if __name__ == "__main__":
    parts = ["table1", "table2", "table3", "table4", "double49", "figures"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"{', '.join(parts)} (default: all)")
    parser.add_argument(
        "--quick", action="store_true", help="a twenty-fifth of the problems, on up to 100 nodes"
    )
    parser.add_argument("--output", type=Path, default=Path("build/paper"))
    arguments = parser.parse_args()
    print(hardware())
    paper = Paper(arguments.output, arguments.quick)
    for part in arguments.parts or parts:
        getattr(paper, part)()
