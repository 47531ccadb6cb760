"""Run the benchmarks and print a Markdown table: ``python -m benchmarks.run [WORD]``.

Each measurement has a new process, so that no cache carries over and its peak memory is its own.
"""

import functools
import gc
import multiprocessing
import resource
import sys
import time
import types
import warnings
from concurrent.futures import ProcessPoolExecutor

import sympy

from benchmarks import cases, centres, questions
from symmatch.errors import LongNumberWarning

FACTOR = "`sympy.factor`, 5-cycle", (cases.factor_plain,)
CANCEL = "`cancel` at each step, 15-cycle", (cases.cycle_in_rho_plain, 15)
FRACTION = "`Fraction`, 25-cycle", (cases.cycle_in_numbers_plain, 25)
SERIES = "`cancel` and `series`, 9-cycle", (cases.expansions_plain,)
SIMULATION = "Simulating 10⁷ arrivals", (cases.simulation,)
CLUB = "Simulating the karate club", (cases.simulated, "karate")
CLUB_AT_DEGREES = "Simulating the club at degree rates", (cases.simulated, "karate", "degree")
CHAIN = "The chain, paw, capacity 8", (cases.chain,)
VERDICT = "The verdict, 1,000 classes", (cases.verdict, 1000, 3000)

#: The case, its work, its baseline, and the least ratio of the baseline's time to its own.
ROWS = [
    *(
        (
            f"In floats: {title}",
            (cases.in_floats, name),
            ("Simulating 10⁷ arrivals", (cases.simulated, name)),
            target,
        )
        for title, name, target in (
            ("karate club", "karate", 10),
            ("wheel, 60 classes", "wheel", 1),
            ("random graph, 40 classes", "random", 1),
            ("geometric graph, 50 classes", "geometric", 0.4),
            ("Les Misérables", "Les Misérables", 0.2),
        )
    ),
    (
        "In floats: 101-cycle",
        (cases.in_floats, "cycle"),
        ("The same in exact numbers", (cases.in_exact_numbers, "cycle")),
        None,
    ),
    ("In floats: pool of 20 servers, 60 classes", (cases.pool_in_floats, 20), CLUB, 1),
    ("In floats: pool of 22 servers, 66 classes", (cases.pool_in_floats, 22), CLUB, None),
    (
        "In floats: `symmatch analyze` on the karate club",
        (cases.karate_command, True),
        ("The same at degree rates", (cases.karate_command, False)),
        1 / 2,
    ),
    (
        "By ages: karate club with a deadline, in floats",
        (cases.club_with_a_deadline,),
        CLUB_AT_DEGREES,
        5,
    ),
    (
        "By ages: 9-cycle, at most 20 of each class, exact",
        (cases.cycle_with_capacities,),
        CLUB_AT_DEGREES,
        1,
    ),
    (
        "Questions: the shape of L, 25-cycle in ρ",
        (questions.shape, 25),
        ("`cancel` and `real_roots` on the same formula", (questions.shape_by_sympy, 25)),
        None,
    ),
    (
        "Questions: the gradient of L, karate club, in floats",
        (questions.gradient,),
        ("L alone", (questions.mean,)),
        1 / 10,
    ),
    (
        "Call centre: 8 types, 20 groups, 500 agents, patience",
        (centres.solved, 500),
        ("Simulating 10⁶ calls", (centres.simulated, 500)),
        10,
    ),
    (
        "Call centre: the same with 5,000 agents",
        (centres.solved, 5000),
        ("500 agents", (centres.solved, 500)),
        1 / 10,
    ),
    ("House, 5 symbols, reduced", (cases.house,), ("`sympy.field`", (cases.house_plain,)), 20),
    ("15-cycle in ρ", (cases.cycle_in_rho, 15), CANCEL, 100),
    ("51-cycle in ρ", (cases.cycle_in_rho, 51), CANCEL, 1),
    ("25-cycle, exact numbers", (cases.cycle_in_numbers, 25), FRACTION, 300),
    ("101-cycle, exact numbers", (cases.cycle_in_numbers, 101), FRACTION, 300),
    ("1,001-cycle, exact numbers", (cases.cycle_in_numbers, 1001), FRACTION, 10),
    ("Karate club, all metrics", (cases.large_in_full, "karate"), FRACTION, 4),
    ("Karate club, exact numbers", (cases.karate_uneven,), FRACTION, 4),
    ("Wheel, 60 classes", (cases.large, "wheel", 60), FRACTION, 20),
    ("Wheel, 30 classes, hub in ρ", (cases.wheel_in_rho,), FRACTION, None),
    ("50 triangles at one hub", (cases.large, "triangles"), FRACTION, 50),
    ("K₈ × K₈", (cases.large, "rooks"), FRACTION, 50),
    ("Hoffman-Singleton", (cases.large, "Hoffman-Singleton"), FRACTION, 2),
    ("Band of 60 classes, each joined to the next 5", (cases.large, "band"), FRACTION, 2),
    ("Binary tree of 511 classes and one edge", (cases.large, "tree"), FRACTION, 100),
    (
        "Binary tree of 127 classes and four edges, all metrics",
        (cases.large_in_full, "tree and four edges"),
        FRACTION,
        5,
    ),
    (
        "Random graph with one cycle, 1,000 classes",
        (cases.large, "one cycle", 1000),
        ("The same, 100 classes", (cases.large, "one cycle", 100)),
        None,
    ),
    *(
        (f"Pool: {name} of {n} servers, r = {r}", (cases.pool, name, n, r), FRACTION, target)
        for name, n, r, target in (
            ("line", 100, 10, 10),
            ("ring", 100, 10, 10),
            ("line", 300, 10, 1),
            ("ring", 300, 10, 1),
            ("redundancy", 100, 2, 2),
        )
    ),
    ("Bipartite, 14 classes a side: π(∅) and all matching rates", (cases.bipartite,), FRACTION, 1),
    (
        "`gnp_random_graph(40, 0.3, seed=1)`",
        (cases.random_graph,),
        ("`Fraction`", (cases.random_graph_plain,)),
        2,
    ),
    (
        "Tripartite, 30 classes a part",
        (cases.tripartite,),
        ("`Fraction`, 15-cycle", (cases.cycle_in_numbers_plain, 15)),
        1,
    ),
    (
        "`symmatch analyze paw --rates degree`",
        (cases.command,),
        ("`import sympy, networkx`", (cases.imports,)),
        1 / 2,
    ),
    ("π(∅) in lowest terms, chord graph", (cases.reduced_empty, 9), FACTOR, 1),
    ("π(∅) in lowest terms, 51-cycle", (cases.reduced_empty, 51), FACTOR, 1),
    *(
        (f"Closed form of L, {title}", (cases.shortest, name, "mean_unmatched"), FACTOR, 1)
        for title, name in (
            ("paw", "paw"),
            ("diamond", "diamond"),
            ("9-cycle", 9),
            ("chord graph", "chord"),
            ("racket", "racket"),
        )
    ),
    ("Closed form of E[T₁], 51-cycle", (cases.shortest, 51, "mean_matching_time", 1), FACTOR, 1),
    ("Facets, 51-cycle", (cases.facets,), FACTOR, 1),
    (*VERDICT, FACTOR, 1),
    ("The verdict, ten times the edges", (cases.verdict, 1000, 30_000), VERDICT, 1 / 30),
    ("The verdict, ten times the classes too", (cases.verdict, 10_000, 30_000), VERDICT, 1 / 30),
    ("Three terms of each E[Tᵢ], 9-cycle", (cases.expansions, 9), SERIES, 20),
    ("The same, 25-cycle", (cases.expansions, 25), SERIES, 1),
    ("Sweep of all metrics, 1,000 points", (cases.sweep,), SIMULATION, 1),
    ("All metrics, exact, at that one point", (cases.one_point,), SIMULATION, None),
    ("9-cycle, capacity 200", (cases.capacity, "two"), CHAIN, 1),
    ("The same, all metrics", (cases.capacity, "all"), CHAIN, None),
    (
        "Reading 200,001 edges",
        (cases.reading, 200_001),
        ("20,001 edges", (cases.reading, 20_001)),
        None,
    ),
    *(
        (
            f"Reading 100,001 edges, {name}",
            (cases.reading, 100_001, ending),
            ("10,001 edges", (cases.reading, 10_001, ending)),
            None,
        )
        for name, ending in (("workbook", "xlsx"), ("Matrix Market", "mtx"))
    ),
    ("Refusing Tutte's graph", (cases.refusal, "Tutte"), FRACTION, None),
    ("Refusing Les Misérables", (cases.refusal, "Les Misérables"), FRACTION, None),
    ("Refusing the 9-cycle's reduced L", (cases.refusal, "cycle"), FRACTION, None),
    ("Refusing the random graph in ρ", (cases.refusal, "dense"), FRACTION, None),
]


def _once(case, *arguments):
    warnings.simplefilter("ignore", LongNumberWarning)
    sympy.Add(1, 2)  # SymPy puts off some of its imports until the first sum.
    work = case(*arguments)
    gc.collect()  # Else a short case may pay for the garbage of the imports.
    start = time.perf_counter()
    result = work()
    seconds = time.perf_counter() - start
    peak = max(
        resource.getrusage(who).ru_maxrss
        for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    return (
        seconds,
        peak / (2**20 if sys.platform == "darwin" else 2**10),
        result() if isinstance(result, types.FunctionType) else None,
    )


@functools.cache
def measure(*case):
    """Seconds, peak megabytes and any error: the best of 3 runs, or 1 that is long."""
    runs = []
    while len(runs) < 3 and not (runs and runs[0][0] > 5):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            runs.append(pool.submit(_once, *case).result())
    return min(runs)


def _figure(value):
    return f"{float(f'{value:.2g}'):,g}"


def main(word=""):
    print("| Case | Seconds | Peak MB | Baseline | Seconds | Times faster | Target |")
    print("|---|--:|--:|---|--:|--:|--:|")
    for name, case, (against, baseline), target in ROWS:
        if word in name:
            (ours, peak, our_error), (theirs, memory, error) = measure(*case), measure(*baseline)
            if our_error is not None:
                name += f" (error {our_error:.0e})"
            if case[0] is baseline[0]:
                against += f" ({memory:.0f} MB)"
            elif error is not None:
                against += f" (error {error:.1%})"
            goal = _figure(target) if target else ""
            if peak > 1000 or (target and theirs / ours < target):
                goal += " (missed)"
            cells = (
                name,
                _figure(ours),
                f"{peak:.0f}",
                against,
                _figure(theirs),
                _figure(theirs / ours),
                goal,
            )
            print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
