"""What is measured. A job is a function of one of the modules of cases, and its arguments."""

from dataclasses import dataclass

from benchmarks import budgets, cases, centres, questions, staffing


@dataclass(frozen=True)
class Row:
    """Our ``job``, and another that it is compared with."""

    title: str
    job: tuple
    other_title: str
    other_job: tuple
    #: What we accept: the least "times faster" in RACES, and elsewhere the most that our time may
    #: be as a multiple of the other.
    bound: float | None = None


def _against_simulation(title, name, bound):
    simulation = (cases.simulated, name)
    return Row(title, (cases.in_floats, name), "Simulating 10⁷ arrivals", simulation, bound)


_IN_FRACTIONS = "The plain recursion in `Fraction`"

#: Both sides solve the same model. A simulation gives fewer digits, so both errors are shown.
RACES = [
    _against_simulation("All metrics, karate club, measured rates", "karate", 10),
    _against_simulation("All metrics, wheel of 60 classes, measured rates", "wheel", 1),
    _against_simulation("All metrics, random graph of 40 classes, measured rates", "random", 1),
    _against_simulation(
        "All metrics, geometric graph of 50 classes, measured rates", "geometric", 0.4
    ),
    _against_simulation("All metrics, Les Misérables, measured rates", "Les Misérables", 0.2),
    Row(
        "All metrics, call centre of 8 types, 20 groups and 500 agents, with patience",
        (centres.solved, 500),
        "Simulating 10⁶ calls in plain Python",
        (centres.simulated, 500),
        10,
    ),
    Row(
        "Staffing a call centre of 6 types, 9 groups and about 90 agents, with patience",
        (staffing.by_staff, 1),
        "A greedy search with swaps, which ends no cheaper",
        (staffing.by_greedy_search, 1),
        3,
    ),
    Row(
        "π(∅) and L, 21-cycle, measured rates, exact",
        (cases.measured_cycle, 21),
        _IN_FRACTIONS,
        (cases.measured_cycle_plain, 21),
        50,
    ),
    Row(
        "π(∅) and L, random graph of 40 classes, degree rates, exact",
        (cases.random_graph,),
        _IN_FRACTIONS,
        (cases.random_graph_plain,),
        2,
    ),
    Row(
        "π(∅) and L, 15-cycle in ρ",
        (cases.cycle_in_rho, 15),
        "The plain recursion with `cancel`",
        (cases.cycle_in_rho_plain, 15),
        100,
    ),
    Row(
        "π(∅) and L, house in 5 symbols, in lowest terms",
        (cases.house,),
        "The plain recursion in `sympy.field`",
        (cases.house_plain,),
        20,
    ),
    Row(
        "Three terms in heavy traffic of each E[Tᵢ], 9-cycle",
        (cases.expansions, 9),
        "The plain recursion, then `series`",
        (cases.expansions_plain, 9),
        20,
    ),
    Row(
        "Turning points of L and of its slope, 25-cycle in ρ",
        (questions.shape, 25),
        "`cancel` and `real_roots`",
        (questions.shape_by_sympy, 25),
    ),
]


def _turning_to_floats(title, name):
    job = (budgets.turning_to_floats, name)
    return Row(f"The command on {title}", job, "With `--numeric`", (*job, "--numeric"), 1.5)


#: One model, and a further question or a larger size.
STEPS = [
    Row(
        "The gradient of L, karate club, measured rates, in floats",
        (questions.gradient,),
        "L alone",
        (questions.mean,),
        10,
    ),
    Row(
        "The call centre with 5,000 agents",
        (centres.solved, 5000),
        "500 agents",
        (centres.solved, 500),
        10,
    ),
    Row(
        "A verdict on stability, about 10,000 classes and 30,000 edges",
        (cases.verdict, 10_000, 30_000),
        "A tenth of each",
        (cases.verdict, 1000, 3000),
        30,
    ),
    Row(
        "A checked model from a CSV file of 200,001 edges",
        (cases.reading, 200_001),
        "networkx's `read_edgelist`",
        (cases.reading_by_networkx, 200_001),
        3,
    ),
    Row(
        "`symmatch analyze paw --rates degree`",
        (budgets.command, "analyze", "paw", "--rates", "degree"),
        "`import sympy, networkx`",
        (cases.imports,),
        2,
    ),
    _turning_to_floats("the ladder of 100 with patience", "ladder"),
    _turning_to_floats("the king's grid of 6 × 6 with patience", "kings"),
    _turning_to_floats("the random graph of 40 classes, measured rates", "random"),
    _turning_to_floats("the karate club with a deadline, measured rates", "deadline"),
    _turning_to_floats("a pool of 16 servers and 48 classes, measured rates", "pool"),
]

UNIT = "simulating 10⁷ arrivals on the karate club"


def _in_units(title, job, bound):
    return Row(title, job, UNIT, (cases.simulated, "karate"), bound)


def _with_patience(name, bound):
    return _in_units(f"All metrics, {name}, with patience", (cases.with_patience, name), bound)


_ANSWER, _REFUSAL = 11, 2.7  # Twenty seconds and five, where the unit takes 1.8 seconds.


def _refused_command(*arguments):
    title = f"Refusing `symmatch {' '.join(arguments)}`"
    return _in_units(title, (budgets.refused_command, *arguments), _REFUSAL)


#: These have no rival, so their time is given in a unit that any machine can measure.
TIMES = [
    _in_units(
        "All metrics, karate club with a deadline, measured rates",
        (cases.in_floats, "karate", "deadline(1)"),
        0.2,
    ),
    _with_patience("ladder of 100", 0.5),
    _with_patience("ladder of 200", 5),
    _with_patience("cycle of 101", 2),
    _with_patience("Les Misérables", 2.5),
    _with_patience("king's grid of 7 × 7", 3),
    _in_units("All metrics, paw at γ = 1/100, by its proven series", (cases.proven_series,), 0.25),
    _in_units("All metrics, 1,001-cycle, measured rates", (cases.in_floats, "cycle"), 3),
    _in_units(
        "All metrics, pool of 20 servers and 60 classes, measured rates",
        (cases.pool_in_floats, 20),
        1,
    ),
    _in_units("Mean time, line of 100 servers, measured arrival rates", (cases.measured_pool,), 4),
    _in_units(
        "Mean time, ring of 100 servers, equal rates, exact", (cases.pool, "ring", 100, 10), 0.7
    ),
    _in_units("All metrics, karate club, degree rates, exact", (cases.large_in_full, "karate"), 2),
    _in_units("π(∅) and L, wheel of 60 classes, degree rates, exact", (cases.large, "wheel"), 0.5),
    _in_units(
        "π(∅) and L, rook's graph of 64 classes, degree rates, exact", (cases.large, "rooks"), 0.15
    ),
    _in_units(
        "π(∅) and L, binary tree of 511 classes and one more edge, degree rates, exact",
        (cases.large, "tree"),
        0.08,
    ),
    _in_units(
        "π(∅) and matching rates, bipartite model of 14 classes a side, exact",
        (cases.bipartite,),
        2,
    ),
    _in_units(
        "All metrics, 9-cycle with room for 20 of each class, equal rates, exact",
        (cases.cycle_with_capacities,),
        0.2,
    ),
    _in_units(
        "All metrics, 9-cycle with room for 200 in all, equal rates, exact", (cases.capacity,), 2
    ),
    _in_units("π(∅) and L, 51-cycle in ρ", (cases.cycle_in_rho, 51), 2),
    _in_units("Closed form of L, paw", (cases.shortest, "paw", "mean_unmatched"), 0.2),
    _in_units("Closed form of L, 9-cycle", (cases.shortest, 9, "mean_unmatched"), 1),
    _in_units("Closed form of E[T₁], 51-cycle", (cases.shortest, 51, "mean_matching_time", 1), 3),
    _in_units("Sweep of all metrics at 1,000 points, 9-cycle", (cases.sweep,), 0.4),
    _in_units(
        "Mean time, redundancy-2 on 1,000 servers, exact",
        (budgets.redundancy, 1000, 2, "1/999", 0.7728163838),
        _ANSWER,
    ),
    _in_units(
        "Mean time, redundancy-3 on 100 servers, exact",
        (budgets.redundancy, 100, 3, "1/3234"),
        _ANSWER,
    ),
    _in_units(
        "All metrics, call centre of 16 types and 30 groups, with patience",
        (budgets.sixteen_types,),
        _ANSWER,
    ),
    _in_units(
        "`symmatch analyze cycle:5001 --rates degree`",
        (budgets.command, "analyze", "cycle:5001", "--rates", "degree"),
        _ANSWER,
    ),
    _in_units("Refusing Tutte's graph at degree rates", (budgets.refusal, "Tutte"), _REFUSAL),
    _in_units("Refusing a ring of 30,000 servers", (budgets.refusal, "ring"), _REFUSAL),
    _in_units(
        "Refusing a centre of 85 agents in symbols",
        (budgets.refusal, "centre"),
        _REFUSAL,
    ),
    _refused_command("analyze", "cycle:5001"),
    _refused_command("analyze", "ring:100000,3"),
    _refused_command("analyze", "redundancy:20,10"),
    _refused_command("analyze", "complete:2000"),
    _refused_command("stability", "cycle:1999999"),
]
