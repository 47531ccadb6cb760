"""The pages of the results that only a command makes, each of which gathers several others."""

from typing import Any

from symmatch.analysis.metrics.batch import GraphAnswers
from symmatch.analysis.metrics.derivation import Derivations
from symmatch.analysis.stability.region import StabilityRegion
from symmatch.analysis.stability.summary import LargestLoads, StabilitySummary
from symmatch.errors import SymmatchError
from symmatch.render.pages.blocks import Block, Note, PageTable
from symmatch.render.pages.decimals import decimal
from symmatch.render.pages.maths import class_set
from symmatch.render.pages.page import Page, PageNames
from symmatch.render.pages.results.describe import describe
from symmatch.render.pages.results.metrics import accuracy_notes
from symmatch.render.pages.tables import number_table

_TOO_MANY = "There are too many sets to list the loads."


def _one_bottleneck(largest: LargestLoads) -> list[Block]:
    if not largest.loads:
        return [Note(f"{_TOO_MANY} Raise --budget for them.")]
    rows = [[class_set(classes), load] for classes, load in largest.loads.items()]
    return [
        Note(f"{_TOO_MANY} This one has the largest, and others may tie with it:"),
        number_table(["Bottleneck", "Load"], rows),
    ]


def _largest_loads(largest: LargestLoads) -> list[Block]:
    if largest.set_count is None:
        return _one_bottleneck(largest)
    if len(largest.loads) == largest.set_count:
        title = Note("The loads:")
    else:
        title = Note("The largest loads (--full lists all):")
    rows = []
    for classes, load in largest.loads.items():
        mark = "yes" if classes in largest.bottlenecks else ""
        rows.append([class_set(classes), mark, load])
    return [title, number_table(["Set", "Bottleneck", "Load"], rows)]


def _title_of(region: StabilityRegion) -> Note:
    if region.complete:
        return Note("Stability region:")
    return Note("Stability region, where no rate is zero:")


def stability_page(summary: StabilitySummary, with_title: bool) -> Page:
    """The region or the verdict, and then any loads and flows."""
    names = PageNames(summary.model)
    answer = summary.answer
    blocks = describe(answer, names)
    if isinstance(answer, StabilityRegion):
        if with_title:
            blocks.insert(0, _title_of(answer))
    elif summary.model.parameters and answer.stable:
        blocks.append(Note("This holds where the abandonment rates are positive."))
    if summary.loads is not None:
        blocks += _largest_loads(summary.loads)
    if summary.flows is not None:
        blocks += [
            Note("All the flows that add up to the rates, of which the matching rates are one:"),
            *describe(summary.flows, names),
        ]
    return Page(blocks, names)


def graphs_page(found: GraphAnswers, with_accuracy: bool) -> Page:
    """One row for each graph of a file, with its value or with the reason why it has none."""
    rows: list[list[Any]] = []
    for line, answer in found.by_line.items():
        if isinstance(answer, SymmatchError):
            rows.append([str(line), "", "", str(answer)])
        else:
            rows.append([str(line), answer.value, decimal(answer.value), ""])
    blocks: list[Block] = [PageTable(["Line", found.metric, "Decimal", "Refusal"], rows)]
    if with_accuracy:
        blocks += accuracy_notes(found.accuracy, "The values with a point")
    return Page(blocks, PageNames())


def derivations_page(several: Derivations) -> Page:
    """One derivation after another."""

    def write(names: PageNames) -> list[Block]:
        return [block for steps in several.derivations for block in describe(steps, names)]

    return Page.about(several.model, write)
