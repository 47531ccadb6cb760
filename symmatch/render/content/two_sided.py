"""The prose of a report on a server pool or a bipartite model."""

from sympy import Expr

from symmatch.labels import Label
from symmatch.models.bipartite import BipartiteModel
from symmatch.models.pool import ServerPool
from symmatch.numbers.signs import by_size, sign
from symmatch.render.content import phrases
from symmatch.render.content.blocks import Math, Note, listed, sentence
from symmatch.render.content.narrative import number
from symmatch.render.content.tables import busy_shares, pool_symbols


def model_statement(model: ServerPool | BipartiteModel, picture: str) -> Note:
    """The rules of the model, for a reader who has only this page."""
    classes, servers = len(model.classes), len(model.servers)
    if isinstance(model, ServerPool):
        return sentence(
            f"Jobs of {classes} class{'es' * (classes > 1)} arrive in independent Poisson ",
            f"processes at a pool of {servers} server{'s' * (servers > 1)}, and their sizes are ",
            "exponential with mean 1. Each server works on the oldest job whose class is joined ",
            f"to it in {picture}, and the rates of the servers that share a job add up.",
            *pool_symbols(model),
        )
    return sentence(
        f"At each step, a customer of one of {classes} classes and a server of one of {servers} ",
        "classes arrive, each drawn independently. Each is matched with the oldest waiting item ",
        f"of the other side whose class is joined to its own in {picture}. If neither finds one, ",
        "they are matched with each other if they can be. Whoever is left waits.",
    )


def _largest(values: dict[Label, Expr], noun: str, nouns: str) -> tuple[list[str | Math], Math]:
    """Those that have the largest value, and that value."""
    most = max(values.values(), key=by_size)
    names = [phrases.label(i) for i, value in values.items() if by_size(value) == by_size(most)]
    if len(names) > 6:
        return [f"{len(names)} {nouns}, such as ", names[0]], number(most)
    return [f"{nouns if names[1:] else noun} ", *listed(names)], number(most)


def conclusion(model: ServerPool | BipartiteModel, opening: list[str | Math]) -> Note:
    """Who waits longest and, in a pool, who works most."""
    if isinstance(model, ServerPool):
        times = {i: model.mean_sojourn_time(i) for i, rate in model.rates.items() if sign(rate)}
        if not times:
            return sentence(*opening, ", no job arrives.")
        (slow, time), (busy, share) = (
            _largest(times, "class", "classes"),
            _largest(busy_shares(model), "server", "servers"),
        )
        return sentence(
            *(*opening, ", the longest mean sojourn time is ", time, ", that of ", *slow, ". "),
            *("The largest share of the time at work is ", share, ", that of ", *busy, "."),
        )
    customers = {i: model.mean_matching_time(i) for i in model.classes}
    servers = {k: model.mean_matching_time(server=k) for k in model.servers}
    (first, one), (second, other) = (
        _largest(side, "class", "classes") for side in (customers, servers)
    )
    return sentence(
        *(*opening, ", the longest mean wait of a customer, in steps, is ", one, ", for ", *first),
        *(". That of a server is ", other, ", for ", *second, "."),
    )
