"""The publications that a report may cite. Each is the LaTeX of its entry in the list."""

from enum import Enum


class Reference(Enum):
    """One publication."""

    COMTE = (
        r"C.~Comte. Stochastic non-bipartite matching models and order-independent loss queues. "
        r"\emph{Stochastic Models}, 2021. "
        r"doi:\allowbreak 10.1080/\allowbreak 15326349.\allowbreak 2021.\allowbreak 1962352."
    )
    LITTLE = (
        r"J.~D.~C. Little. A proof for the queuing formula. "
        r"\emph{Operations Research} 9(3), 1961."
    )
    POOLS = (
        r"T.~Bonald, C.~Comte and F.~Mathieu. Performance of balanced fairness in resource pools: "
        r"a recursive approach. 2017."
    )
    PAIRS = (
        r"C.~Comte and J.-P. Dorsman. Performance evaluation of stochastic bipartite matching "
        r"models. 2021."
    )
    RATES_OF_PAIRS = (
        r"I.~Adan and G.~Weiss. Exact FCFS matching rates for two infinite multitype sequences. "
        r"\emph{Operations Research} 60(2), 2012."
    )
    CENTRES = (
        r"I.~Adan and G.~Weiss. A skill based parallel service system under FCFS-ALIS: steady "
        r"state, overloads, and abandonments. 2014."
    )
