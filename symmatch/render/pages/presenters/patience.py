"""The words for a law of patience."""

from symmatch.patience.laws import Deadline, Erlang, Law
from symmatch.render.pages.blocks import Math, Note
from symmatch.render.pages.decimals import given_in_prose
from symmatch.render.pages.maths import maths, words
from symmatch.render.pages.sentences import say


def law_in_table(law: Law | None) -> Math:
    """A law in a few words."""
    if law is None:
        return words("none")
    if isinstance(law, Deadline):
        return maths("deadline $time", r"\text{deadline }$time", time=given_in_prose(law.time))
    if not isinstance(law, Erlang):
        return words(str(law))
    name = "exponential" if law.stages == 1 else f"Erlang-{law.stages}"
    return maths(
        "$name $rate", r"$name\ $rate", name=words(f"{name}, rate"), rate=given_in_prose(law.rate)
    )


def law_of_all(law: Law) -> Note:
    """The sentence for a law that every class has."""
    if isinstance(law, Deadline):
        return say(
            "An item abandons once it has waited for the time $time.", time=given_in_prose(law.time)
        )
    if not isinstance(law, Erlang):
        return say(
            "An item abandons when its patience runs out, whose law is $law in SciPy's notation.",
            law=str(law),
        )
    if law.stages == 1:
        return say("Each waiting item abandons at the rate $rate.", rate=given_in_prose(law.rate))
    return say(
        "An item abandons after $count exponential stages of patience, each of rate $rate.",
        count=law.stages,
        rate=given_in_prose(law.rate),
    )
