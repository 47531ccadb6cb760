"""All that a limit gives at once: the expansions of the usual metrics, and the limit laws."""

from dataclasses import dataclass

from symmatch.analysis.fields import quantity_fields
from symmatch.analysis.heavy_traffic.boundary import BoundaryLimit, LimitLaw, metric_expansion
from symmatch.analysis.heavy_traffic.expansions import Expansion
from symmatch.data import Fields, HasData, record_fields
from symmatch.errors import NotApplicableError
from symmatch.labels import Label
from symmatch.models.metric import Quantity, Scope
from symmatch.models.quantities import quantities


def limit_expansions(limit: BoundaryLimit, terms: int) -> dict[Quantity, Expansion]:
    """The expansion of every usual metric but those of the edges."""
    chosen = [quantity for quantity in quantities(limit.model) if quantity.scope is not Scope.EDGE]
    return {quantity: metric_expansion(limit, quantity, terms) for quantity in chosen}


@dataclass(frozen=True)
class LimitLaws:
    """The limit law of each class that has one, and why the others have none."""

    by_class: dict[Label, LimitLaw]
    refusals: list[str]


def limit_laws(limit: BoundaryLimit) -> LimitLaws:
    """The limit laws of the times of all classes."""
    laws = {}
    refusals = []
    for i in limit.model.classes:
        try:
            laws[i] = limit.time_law(i)
        except NotApplicableError as refusal:
            refusals.append(str(refusal))
    return LimitLaws(laws, list(dict.fromkeys(refusals)))


@dataclass(frozen=True)
class LimitSummary(HasData):
    """A limit, with so many ``terms`` in each expansion."""

    limit: BoundaryLimit
    terms: int

    def _fields_(self) -> Fields:
        limit = self.limit
        fields = quantity_fields(limit_expansions(limit, self.terms))
        classes = fields["classes"]
        for i, law in limit_laws(limit).by_class.items():
            classes[str(i)]["limit_law"] = {"scale": law.scale, "transform": law.transform}
        for i, behavior in limit.classes.items():
            classes[str(i)]["behavior"] = behavior
        fields["saturating"] = limit.saturating
        fields["conditions"] = limit.conditions
        return fields | record_fields(limit)
