"""The sentence that says how a graph's symmetries give the formulas that are not shown."""

from symmatch.analysis.closed_forms.symmetry import Permutation, Symmetry
from symmatch.labels import Label
from symmatch.render.pages.blocks import Math, Note
from symmatch.render.pages.maths import label
from symmatch.render.pages.sentences import listed, plural, say

_LONGEST_IN_FULL = 5


def _cycles(permutation: Permutation) -> list[list[Label]]:
    unseen = {i: j for i, j in permutation.items() if i != j}
    cycles = []
    while unseen:
        cycle = []
        i = next(iter(unseen))
        while i in unseen:
            cycle.append(i)
            i = unseen.pop(i)
        cycles.append(cycle)
    return cycles


def _shown(cycle: list[Label]) -> list[Math]:
    """The labels of a cycle, with dots for the middle of a long run of numbers."""
    start = cycle[0]
    is_run = isinstance(start, int) and cycle == list(range(start, start + len(cycle)))
    if is_run and len(cycle) > _LONGEST_IN_FULL:
        return [label(cycle[0]), label(cycle[1]), Math("...", r"\ldots"), label(cycle[-1])]
    return [label(i) for i in cycle]


def _in_cycle_notation(permutation: Permutation) -> Math:
    texts, sources = [], []
    for cycle in map(_shown, _cycles(permutation)):
        texts.append("(" + " ".join(i.text for i in cycle) + ")")
        sources.append("(" + r"\;".join(i.latex for i in cycle) + ")")
    text = "".join(texts)
    return Math(text, r"\allowbreak ".join(sources), text)


def symmetry_note(symmetry: Symmetry) -> Note:
    """How the formulas that are not shown follow from those that are."""
    count = len(symmetry.generators)
    if symmetry.renames:
        target = "rates in those shown, in their definitions and in any conditions"
    else:
        target = "left-hand sides alone"
    return say(
        "The model is symmetric under the $noun $permutations of its classes. The formulas not "
        "shown follow by applying $them, as often as needed, to the $target.",
        noun=plural(count, "permutation", "permutations"),
        permutations=listed([_in_cycle_notation(p) for p in symmetry.generators]),
        them=plural(count, "it", "them"),
        target=target,
    )
