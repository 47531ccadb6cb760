"""The errors and warnings, and how their messages quote a value or name a place.

An error carries its facts as fields. Code that reacts to an error reads those, never its sentence.
"""

import copy
import difflib
import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from enum import Enum, auto
from typing import Any, TypeVar

from symmatch.visible import visible

E = TypeVar("E", bound="SymmatchError")

_LONGEST_QUOTE = 60


def shortened(text: str) -> str:
    """A text that may be of any length, cut to fit in a message."""
    return text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "..."


def quoted(value: object) -> str:
    """The repr of a user's value, cut to fit in a message.

    >>> quoted("a"), len(quoted(list(range(1000))))
    ("'a'", 60)
    """
    if isinstance(value, str):
        return repr(shortened(value))
    try:
        return shortened(" ".join(repr(value).split()))
    except ValueError:  # Python refuses to print a very long integer.
        return f"<{type(value).__name__}>"


def either(words: Iterable[str]) -> str:
    """Choices in a message, each once.

    >>> either(["a", "b", "a", "c"])
    'a, b or c'
    """
    *others, last = dict.fromkeys(words)
    return f"{', '.join(others)} or {last}" if others else last


def _restored(kind: type[Exception], sentence: tuple[object, ...]) -> Exception:
    """An error with a given sentence, whatever facts its constructor takes."""
    return kind.__new__(kind, *sentence)


class SymmatchError(Exception):
    """The base of the package's errors, for catching them all at once.

    They are `InputError`, `UnstableError`, `BudgetError` and `NotApplicableError`.

    Examples
    --------
    >>> import symmatch as sm
    >>> try:
    ...     sm.MatchingModel(sm.graphs.cycle(4))
    ... except sm.SymmatchError as error:
    ...     print(type(error).__name__)
    UnstableError
    """

    def __str__(self) -> str:
        return visible(super().__str__())  # It may quote a label.

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (type(self), self.args), vars(self)


def advised(error: E, advice: str) -> E:
    """The same error, of the same class and with the same facts, with one more sentence."""
    longer = copy.copy(error)
    longer.args = (f"{error} {advice}".strip(),)
    return longer


class InputError(SymmatchError, ValueError):
    """A graph, a rate, an option or a file is not valid.

    It is also a ``ValueError``. For a file, the message gives the path, and the line if one is at
    fault.

    Examples
    --------
    >>> import symmatch as sm
    >>> try:
    ...     sm.MatchingModel(sm.graphs.cycle(3), [1, 1, -1])
    ... except sm.InputError as error:
    ...     print(error)
    The rate of class 3 is -1, but it cannot be negative.
    """

    #: The argument of a model, or the key of a model file, that is at fault, if that is known.
    argument: str | None = None
    #: The value or the name in it that is at fault, if that is known.
    culprit: object = None
    #: The error that this one places in a file.
    reason: "InputError | None" = None


class UnknownNameError(InputError):
    """The name of a class, a metric or the like is not among the ``choices``."""

    def __init__(self, what: str, name: object, choices: Iterable[object]) -> None:
        self.what = what
        self.culprit = name
        self.choices = [str(choice) for choice in choices]
        sentences = [f"Unknown {what} {quoted(name)}."]
        close = difflib.get_close_matches(shortened(str(name)), self.choices, n=1)
        if close:
            sentences.append(f"Did you mean {quoted(close[0])}?")
        listed = ", ".join(map(shortened, self.choices[:20]))
        if len(self.choices) > 20:
            sentences.append(f"The choices are {listed}, ....")
        elif self.choices:
            sentences.append(f"The choices are {listed}.")
        else:
            sentences.append("There is none to choose from.")
        super().__init__(" ".join(sentences))


class UnstableError(SymmatchError):
    """The model has no steady state, because some items would pile up without end.

    The metrics of an unstable model raise it, and the message names the classes that arrive too
    fast. A constructor raises it only for a graph that no rates can make stable. `is_stable`
    answers without this error.

    Examples
    --------
    >>> import symmatch as sm
    >>> sm.MatchingModel(sm.graphs.paw(), [1, 1, 1, 5]).mean_unmatched()  # doctest: +ELLIPSIS
    Traceback (most recent call last):
        ...
    symmatch.errors.UnstableError: Unstable: classes {4} arrive at rate 5, but ...
    """


class Work(Enum):
    """What floats would do to some work."""

    ARITHMETIC = auto()  #: they make it small
    STRUCTURE = auto()  #: it stays, unless they have a method of their own that does without it
    UNAVOIDABLE = auto()  #: it stays


class BudgetError(SymmatchError):
    """The work that was asked for is past the budget.

    The budget keeps a call from running for very long, or from filling the memory. The message
    names the work and a way out. The argument ``budget`` of a model multiplies the work that is
    allowed, and `MatchingModel.numeric` often needs far less.

    Examples
    --------
    >>> import symmatch as sm
    >>> model = sm.MatchingModel(sm.graphs.cycle(9), "degree", budget=1e-6)
    >>> model.mean_unmatched()  # doctest: +ELLIPSIS
    Traceback (most recent call last):
        ...
    symmatch.errors.BudgetError: The recursion on this graph needs ...
    """

    #: The share of the budget that the work was given. Less than 1 marks a mere trial.
    share: float = 1
    work: Work = Work.STRUCTURE


class FormTooLongError(BudgetError):
    """A formula is past the budget in one form; another form may fit."""


class NotApplicableError(SymmatchError):
    """The analysis does not hold for this model, or the model's stability is undecided.

    It is also raised for a quantity that has no value in the model, and where an optional package
    is not installed. The message says which.

    Examples
    --------
    >>> import symmatch as sm
    >>> try:
    ...     sm.BipartiteModel(sm.skills.n_model()).set_probability([1])
    ... except sm.NotApplicableError as error:
    ...     print(error)
    The probability of a set is not known for a BipartiteModel, whose items arrive in pairs.
    """


class FloatRangeError(NotApplicableError):
    """Floats cannot follow a model: its scales are too far apart, or a law is too rough."""


class UndefinedError(NotApplicableError):
    """A quantity has no value in this model, for a ``reason`` such as "no item arrives"."""

    def __init__(self, reason: str, quantity: str = "this quantity") -> None:
        self.reason = reason
        super().__init__(f"{quantity[0].upper()}{quantity[1:]} is not defined here: {reason}.")

    def of(self, quantity: str) -> "UndefinedError":
        """The same error, with the quantity's name."""
        return UndefinedError(self.reason, quantity)


class ReadingWarning(UserWarning):
    """Part of the input was passed over, such as a title or a total.

    It only reports what is certain. Input with two readings raises an `InputError` instead.

    Examples
    --------
    >>> import warnings
    >>> import pandas as pd
    >>> import symmatch as sm
    >>> frame = pd.DataFrame({"agent": ["Ann"], "skill": ["sales"], "site": ["north"]})
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", sm.ReadingWarning)
    ...     pool = sm.ServerPool(frame)
    >>> print(caught[0].message)
    The DataFrame: left out the column 'site'.
    """


class PrecisionWarning(UserWarning):
    """A numeric result has fewer digits than were asked for, because no more are sure.

    The digits that the value does show are right, to within one unit of the last.

    Examples
    --------
    Twelve digits are asked of a tiny probability, and ten are given.

    >>> import warnings
    >>> import symmatch as sm
    >>> model = sm.MatchingModel([(1, 2)], [1, 2], abandonment="1/10000").numeric(12)
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", sm.PrecisionWarning)
    ...     value = model.empty_probability()
    >>> caught[0].category.__name__, value
    ('PrecisionWarning', 9.037411428e-1336)
    """


class LongNumberWarning(UserWarning):
    """A result holds a number of more digits than Python agrees to print."""


def problem(source: object, line: int | None, cause: object) -> InputError:
    """An error that gives the file, or other source, and the line."""
    place = f"{source}, line {line}" if line else source
    error = InputError(f"{place}: {cause}")
    if isinstance(cause, InputError):
        error.reason = cause
    return error


def mention(source: object, line: int | None, what: str) -> None:
    """Tell the user what was set aside or assumed."""
    warn_the_caller(str(problem(source, line, what)), ReadingWarning)


def warn_the_caller(message: str, category: type[Warning]) -> None:
    """A warning at the user's own line. Python shows a message only once for each line."""
    frame, depth = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("symmatch."):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(visible(message), category, stacklevel=depth)


@contextmanager
def concerning(argument: str | None = None, culprit: object = None) -> Iterator[None]:
    """Record on an `InputError` from this block what it is about, unless it knows already."""
    try:
        yield
    except InputError as error:
        if error.argument is None:
            error.argument = argument
        if error.culprit is None:
            error.culprit = culprit
        raise


def unknown(what: str, name: object, choices: Iterable[object]) -> InputError:
    """The error for a name that is not among ``choices``, with the nearest one suggested."""
    return UnknownNameError(what, name, choices)
