"""Reads the package's LaTeX back as numbers, to check that it prints what it computed."""

import re

import sympy
from sympy import Rational


def _group(source, start):
    """The content of the braces that open at ``start``, and where they end."""
    depth = 0
    for end in range(start, len(source)):
        depth += {"{": 1, "}": -1}.get(source[end], 0)
        if not depth:
            return source[start + 1 : end], end + 1
    raise ValueError(source)


class _Reader:
    def __init__(self, source, lookup):
        self.source, self.lookup, self.at = source, lookup, 0

    def take(self, pattern):
        found = re.compile(rf"\s*(?:{pattern})").match(self.source, self.at)
        self.at = found.end() if found else self.at
        return found and found[0].strip()

    def argument(self):
        inner, self.at = _group(self.source, self.at)
        return _Reader(inner, self.lookup).whole()

    def whole(self):
        value = self.sum()
        assert not self.source[self.at :].strip(), self.source[self.at :]
        return value

    def sum(self):
        total = (-1 if self.take("-") else 1) * self.product()
        while sign := self.take("[-+]"):
            total += self.product() * (1 if sign == "+" else -1)
        return total

    def product(self):
        value = self.power()
        while not re.compile(r"\s*([-+)]|$)").match(self.source, self.at):
            value = value / self.power() if self.take("/") else value * self.power()
        return value

    def power(self):
        self.take(r"\\times|\\cdot")
        base = self.atom()
        return base ** self.argument() if self.take(r"\^") else base

    def atom(self):
        if self.take(r"\\frac"):
            return self.argument() / self.argument()
        if self.take(r"\\sqrt"):
            return sympy.sqrt(self.argument())
        if self.take(r"\\mathrm\{e\}"):
            return sympy.E
        if self.take(r"\("):
            value = self.sum()
            assert self.take(r"\)")
            return value
        if digits := self.take("[0-9]+"):
            return Rational(digits)
        name = self.take(r"(\\psi|\\ell|\\Lambda|Z)\([^)]*\)|(\\[A-Za-z]+|[A-Za-z])(_\{[0-9,]+\})?")
        assert name, self.source[self.at :]
        return self.lookup(name)


def read(source, values):
    """The value of each left-hand side in a display, given those of its symbols by their LaTeX."""
    source = re.sub(
        r"\\(begin|end)\{\w+\*?\}|\\displaybreak\[0\]|\\intertext\{where\}|\\notag", "", source
    )
    source = re.sub(r"\\label\{.*?\}|\\\\|&|\\quad|\{\}|\\left|\\right|\\bigg?[lr]", "", source)
    source = re.sub(r"\s*\\hookrightarrow\s*", "", source)
    _, *pieces = re.split(r"^ *([^=\n]*?) *= ", source, flags=re.MULTILINE)
    formulas, known = dict(zip(pieces[::2], pieces[1::2])), dict(values)
    assert len(formulas) == len(pieces) // 2, "a name is defined twice"

    def lookup(name):
        if name not in known:
            known[name] = _Reader(formulas[name], lookup).whole()
        return known[name]

    return {name: lookup(name) for name in formulas}
