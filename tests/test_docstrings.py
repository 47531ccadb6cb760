"""Every public name is documented in full, in the format of numpydoc. Doctests run the examples."""

import dataclasses
import inspect
import typing

import pytest
from numpydoc.docscrape import NumpyDocString

from symmatch.display import Displayed, Record
from symmatch.models.base import Model
from tests import public

#: They read, write, draw, copy or convert, and so give no result that has a source.
WITHOUT_SOURCE = {
    *("read_graph", "read_graphs", "read_model", "read_rates", "write_model", "parse", "export"),
    *("latex", "plot", "tikz", "to_frame", "subs", "expanded", "batch"),
}


def parsed(thing):
    return NumpyDocString(inspect.getdoc(thing) or "")


def names_in(entries):
    return {name.strip().lstrip("\\*") for entry in entries for name in entry.name.split(",")}


def faults_of_call(thing, doc):
    """What the docstring of a function or of a constructor lacks."""
    parameters = {*inspect.signature(thing).parameters} - {"self"}
    if names_in(doc["Parameters"]) != parameters:
        yield f"its Parameters are not exactly {sorted(parameters)}"
    if not all(entry.type and entry.desc for entry in doc["Parameters"]):
        yield "a parameter has no type or no description"
    if parameters and not (doc["Raises"] and all(entry.desc for entry in doc["Raises"])):
        yield "it does not say what it Raises, and when"


def faults_of_any(doc):
    if not doc["Summary"] or len(doc["Summary"]) > 1:
        yield "it has no summary of one line"
    if ">>>" not in "".join(doc["Examples"]):
        yield "it has no Examples"
    if "the paper" in str(doc).lower():
        yield "it says 'the paper', where a reader needs 'Comte (2021)'"


def faults_of_function(name, function):
    doc = parsed(function)
    faults = [*faults_of_any(doc), *faults_of_call(function, doc)]
    gives_a_result = inspect.signature(function).return_annotation not in (None, "None")
    if gives_a_result and not (doc["Returns"] and doc["Returns"][0].desc):
        faults.append("it does not say what it Returns")
    needs_source = name.split(".")[-1] not in WITHOUT_SOURCE and name.split(".")[0] != "graphs"
    if needs_source and not doc["References"]:
        faults.append("it has no References")
    return faults


@pytest.mark.parametrize("name", public.functions())
def test_a_function_or_a_method(name):
    assert faults_of_function(name, public.functions()[name]) == []


def test_a_docstring_that_lacks_its_parts_would_be_seen():
    def bare(model, i=None) -> int:
        """It follows the paper.

        Parameters
        ----------
        model : model
        """

    faults = " ".join(faults_of_function("bare", bare))
    lacking = [
        "Examples",
        "the paper",
        "Parameters",
        "description",
        "Raises",
        "Returns",
        "References",
    ]
    assert [word for word in lacking if word not in faults] == []


@pytest.mark.parametrize("name", public.classes())
def test_a_class(name):
    kind = public.classes()[name]
    doc = NumpyDocString(inspect.cleandoc(kind.__doc__))
    faults = [*faults_of_any(doc)]
    if issubclass(kind, Model):
        faults += faults_of_call(kind, doc)
        faults += [] if doc["References"] else ["it has no References"]
    elif dataclasses.is_dataclass(kind) or hasattr(kind, "_fields"):
        fields = getattr(kind, "_fields", None) or [f.name for f in dataclasses.fields(kind)]
        missing = {field for field in fields if not field.startswith("_")}
        missing -= names_in(entry for entry in doc["Attributes"] if entry.desc)
        faults += [f"its Attributes do not describe {field}" for field in sorted(missing)]
    assert faults == []


def test_every_property_says_what_it_is():
    assert [name for name, member in public.properties().items() if not member.__doc__] == []


def test_every_kind_of_result_is_among_the_public_classes():
    """So a new function cannot bring a result that these tests do not see."""

    def classes_in(annotation):
        if inspect.isclass(annotation):
            return {annotation}
        return {kind for part in typing.get_args(annotation) for kind in classes_in(part)}

    returned = set()
    for function in public.functions().values():
        returned |= classes_in(inspect.signature(function, eval_str=True).return_annotation)
    results = {kind for kind in returned if issubclass(kind, Record | Displayed)}
    assert results and results <= set(public.classes().values())
