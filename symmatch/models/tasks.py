"""The work that the size of a model sets, whatever its kind and however it is solved."""

from symmatch.budget import BYTE, Task

#: A unit is a byte that is kept while the model is built.
BUILDING = Task("Building this model", BYTE, "Take a smaller model")
#: A unit is one value, from looking it up to printing it.
VALUES = Task(
    "A table with a value for each class, server or edge",
    150_000,
    "Ask for fewer values, such as the empty probability (--metric empty_probability)",
)
