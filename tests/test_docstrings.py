"""Every public name is documented, in the format of numpydoc. Doctests run the examples.

A method need not repeat what its class says for all its methods: the parameters that it names
under "Notes" or "Other Parameters", the errors, and the references. The modules `graphs` and
`skills` say once what all their functions return.
"""

import dataclasses
import inspect
import re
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
NOTHING = NumpyDocString("")


def parsed(thing):
    return NumpyDocString(inspect.getdoc(thing) or "")


def names_in(entries):
    return {name.strip().lstrip("\\*") for entry in entries for name in entry.name.split(",")}


def faults_of_call(thing, doc, shared):
    """What the docstring of a function or of a constructor lacks, given that of its class."""
    parameters = {*inspect.signature(thing).parameters} - {"self"}
    in_notes = set(re.findall(r"``(\w+)``", " ".join(shared["Notes"])))
    own = parameters - in_notes - names_in(shared["Other Parameters"])
    if not own <= names_in(doc["Parameters"]) <= parameters:
        yield f"its Parameters are not {sorted(own)}"
    if not all(entry.type and entry.desc for entry in doc["Parameters"] + doc["Other Parameters"]):
        yield "a parameter has no type or no description"
    errors = doc["Raises"] or shared["Raises"]
    if parameters and not (errors and all(entry.desc for entry in errors)):
        yield "it does not say what it Raises, and when"


def faults_of_any(doc):
    if not doc["Summary"] or len(doc["Summary"]) > 1:
        yield "it has no summary of one line"
    if ">>>" not in "".join(doc["Examples"]):
        yield "it has no Examples"
    if "the paper" in str(doc).lower():
        yield "it says 'the paper', where a reader needs 'Comte (2021)'"


def faults_of_function(name, function, shared=NOTHING):
    doc = parsed(function)
    faults = [*faults_of_any(doc), *faults_of_call(function, doc, shared)]
    if name.startswith(("graphs.", "skills.")):
        return faults
    gives_a_result = inspect.signature(function).return_annotation not in (None, "None")
    if gives_a_result and not (doc["Returns"] and doc["Returns"][0].desc):
        faults.append("it does not say what it Returns")
    needs_source = name.split(".")[-1] not in WITHOUT_SOURCE
    if needs_source and not (doc["References"] or shared["References"]):
        faults.append("it has no References")
    return faults


@pytest.mark.parametrize("name", public.functions())
def test_a_function_or_a_method(name):
    owner = public.classes().get(name.rpartition(".")[0])
    shared = parsed(owner) if owner else NOTHING
    assert faults_of_function(name, public.functions()[name], shared) == []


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


def test_a_class_stands_in_only_for_the_parameters_that_it_describes():
    def method(self, i, form):
        """No parameter is described here."""

    shared = NumpyDocString("A class.\n\nNotes\n-----\nA method's ``form`` says how to write.")
    assert "its Parameters are not ['i']" in faults_of_function("Kind.method", method, shared)


@pytest.mark.parametrize("name", public.classes())
def test_a_class(name):
    kind = public.classes()[name]
    doc = NumpyDocString(inspect.cleandoc(kind.__doc__))
    faults = [*faults_of_any(doc)]
    if issubclass(kind, Model):
        faults += faults_of_call(kind, doc, NOTHING)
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
