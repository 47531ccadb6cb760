"""A call centre with many skills, under FCFS-ALIS: Erlang's C and A formulas, for any roster."""

from functools import partial
from typing import Any

from sympy import Add, Expr

from symmatch.errors import BudgetError, InputError, advised
from symmatch.labels import Label, braces
from symmatch.models.base import records_decimal_input
from symmatch.models.center import metrics
from symmatch.models.center.description import Center, override_by_group
from symmatch.models.class_sets import Positions, arriving, over_arrivals
from symmatch.models.forms import Form
from symmatch.models.kinds import Extra, Kind, Source
from symmatch.models.solver import Solver
from symmatch.models.steady_state import SteadyState
from symmatch.models.two_sided import TwoSidedModel
from symmatch.numbers.base import V
from symmatch.numbers.laurent import provided, without_conditions
from symmatch.numbers.symbols.rates import to_rate
from symmatch.patience.laws import Law


def _exact_service_level(solver: Solver[Center], t: Expr, types: Positions | None) -> Expr:
    """That of some types, or of all, with their formulas under one set of conditions."""
    if types is None or len(types) == 1:
        return metrics.exact_service_level(solver, t, *types or ())
    rates = [solver.description.rates[i] for i in types]
    levels = [without_conditions(metrics.exact_service_level(solver, t, i)) for i in types]
    late = Add(*(rate * (1 - level) for rate, (level, _) in zip(rates, levels))) / Add(*rates)
    return provided(1 - late, [condition for _, conditions in levels for condition in conditions])


class CallCenter(TwoSidedModel[Center]):
    """Calls of several types, and groups of agents who each answer some of those types.

    Calls arrive as Poisson processes. Handling times are exponential, and depend on the agent and
    not on the type of call. There are no priorities: a call goes to the agent who has been idle
    longest among those with its skill, or else it waits, and an agent who finishes takes the oldest
    call that they can answer. This rule is called FCFS-ALIS: first come, first served, and assign
    the longest idle server. With one type and one group, the model is Erlang C, or Erlang A if
    callers hang up.

    Results are exact, in numbers or in symbols. With patience, or after `numeric`, they are floats.
    The `classes` are the types of call, and the `servers` are the groups. A centre whose agents
    cannot keep up can be built, but its metrics raise `UnstableError`. Models are immutable,
    threads can share one, and they pickle.

    Parameters
    ----------
    groups_of_type : mapping or DataFrame
        The groups that can answer each type of call, or the type's row in a table of skills. A
        group may be one named agent. A DataFrame is read as `read_model` would read its file.
    arrival_rates : rate, list or mapping, optional
        The calls of each type in a unit of time: one rate for all, a list in the order of
        `classes`, or a mapping. A rate is a number, a SymPy expression, or a text that `parse`
        reads. By default, type i has the symbol lambda_i.
    service_rates : rate, list or mapping, optional
        For each group, one over the mean handling time of its agents. By default, group k has the
        symbol mu_k.
    agents : int, list or mapping, optional
        The number of agents in each group. By default it is 1, unless a DataFrame counts them.
        That may state the rates too. What you give takes their place, and a mapping may change the
        agents of only some groups.
    patience : law, list or mapping, optional
        How long callers wait before they hang up, as for a `MatchingModel`. By default, for ever.
    target_wait : number or text, optional
        The time for which tables, sweeps and reports give the `service_level`. By default they give
        none.
    budget : float, default 1
        The factor on the work that a call may take. Raise it if a result ends in a `BudgetError`.

    Raises
    ------
    InputError
        If a rate, a number of agents or a law is not valid, or if no agent answers some type.

    Notes
    -----
    The items present are the calls that wait, and not those with an agent. So `mean_number` is
    `mean_queue_length`, and `mean_time` is `mean_waiting_time`. With patience, `set_probability`,
    `state_probability`, `count_probability` and `generating_function` raise `NotApplicableError`.

    A metric's ``i`` is a type of call, and where it is left out the value is for all calls
    together. A set or a list of types may stand for any type, and pools them: numbers and rates add
    up, and shares and times are those of all their calls. `matching_rate` takes a set of groups
    too.

    A metric's ``form`` says how a formula is written: "reduced" is one fraction in lowest terms,
    "nested" is the recursion as it ran, and "auto" picks a short one. The value is the same.

    A metric raises `InputError` for an unknown label or form, `UnstableError` if the model has no
    steady state, `NotApplicableError` if results are floats and a parameter has no value, and
    `BudgetError` if the work is past the `budget`.

    References
    ----------
    I. Adan and G. Weiss (2014), "A skill based parallel service system under FCFS-ALIS: steady
    state, overloads, and abandonments".

    The method is in the section "Call centres" of the manual's page on mathematics.

    Examples
    --------
    >>> import symmatch as sm
    >>> center = sm.CallCenter({"sales": ["Ann", "Bo"], "support": ["Bo", "Cy"]}, "1/2", 1)
    >>> center.waiting_probability("sales"), center.mean_waiting_time()
    (27/169, 113/1014)
    """

    @records_decimal_input
    def __init__(
        self,
        groups_of_type: Any,
        arrival_rates: Any = None,
        service_rates: Any = None,
        agents: Any = None,
        patience: Any = None,
        *,
        target_wait: Any = None,
        budget: float = 1,
    ) -> None:
        rates = (arrival_rates, service_rates)
        super().__init__(Center(groups_of_type, *rates, agents, patience, target_wait, budget))

    def __repr__(self) -> str:
        types, groups = braces(self.classes, 10), braces(self.servers, 10)
        return f"<CallCenter: types {types}, groups {groups}>"

    @property
    def service_rates(self) -> dict[Label, Expr]:
        """The service rate of one agent of each group, which is one over the mean handling time."""
        return self._description.server_rates

    @property
    def agents(self) -> dict[Label, int]:
        """The number of agents in each group, as a dict in the order of `servers`."""
        return self._description.agents_of

    @property
    def patience(self) -> dict[Label, Law]:
        """The law of the time until a waiting caller hangs up, for each type whose callers do."""
        return dict(self._description.patience)

    @property
    def target_wait(self) -> Expr | None:
        """The default time of `service_level`, for which tables give it, or None if none is set."""
        return self._description.target_wait

    def empty_probability(self, *, form: Form = "auto") -> Expr:
        """The long-run probability that no call waits. Agents may be busy.

        Returns
        -------
        sympy.Expr
            The probability.

        Examples
        --------
        >>> import symmatch as sm
        >>> sm.CallCenter({"a": ["X"]}, "rho", 1).empty_probability().expand()
        1 - rho**2
        """
        return self._value(metrics.NO_QUEUE, form=form)

    def waiting_probability(self, i: Label | None = None, *, form: Form = "auto") -> Expr:
        """The share of the calls that find no idle agent with their skill.

        With one type, one group and no patience, this is Erlang's C formula.

        Returns
        -------
        sympy.Expr
            The long-run share from 0 to 1, for type ``i`` or by default overall.

        Examples
        --------
        >>> import symmatch as sm
        >>> sm.CallCenter({"a": ["X"]}, 1, 1, agents=2).waiting_probability()
        1/3
        """
        return self._of_class(metrics.WAITING_PROBABILITY, i, form)

    def mean_waiting_time(self, i: Label | None = None, *, form: Form = "auto") -> Expr:
        """The mean wait of a call, until an answer or until the caller hangs up.

        A call that is answered at once counts with the wait 0. The handling time does not count.

        Returns
        -------
        sympy.Expr
            The mean wait in the unit of time of the rates, for type ``i`` or by default overall.

        Examples
        --------
        >>> import symmatch as sm
        >>> sm.CallCenter({"a": ["X"]}, 1, 1, agents=2).mean_waiting_time()
        1/3
        """
        return self.mean_time(i, form=form)

    def mean_queue_length(self, i: Label | None = None, *, form: Form = "auto") -> Expr:
        """The long-run mean number of calls that wait. Those with an agent do not count.

        Returns
        -------
        sympy.Expr
            The mean number, for type ``i`` or by default overall.

        Examples
        --------
        >>> import symmatch as sm
        >>> sm.CallCenter({"a": ["X"]}, 3, 2, agents=2).mean_queue_length()
        27/14
        """
        return self.mean_number(i, form=form)

    def abandonment_probability(self, i: Label | None = None, *, form: Form = "auto") -> Expr:
        """The share of all calls whose caller hangs up before an answer.

        Returns
        -------
        sympy.Expr
            The long-run share, for type ``i`` or by default overall. It is 0 for a type that has no
            `patience`.

        Examples
        --------
        With one agent and all three rates equal, the share is exp(-1).

        >>> import symmatch as sm
        >>> sm.CallCenter({"a": ["X"]}, 1, 1, patience="exponential(1)").abandonment_probability()
        0.3678794412
        """
        return self._of_class(metrics.ABANDONMENT_PROBABILITY, i, form)

    def service_level(self, t: Any = None, i: Label | None = None) -> Expr:
        """The share of all calls that are answered within a given time.

        A call whose caller hangs up counts as not answered, however soon that happens.

        A formula in the rates is a Piecewise if it has no value where two exponents are equal. Give
        the model such rates with `subs` instead.

        Parameters
        ----------
        t : number, text or SymPy expression, optional
            The time, in the unit of the rates. It may be a symbol, unless results are floats. By
            default it is the `target_wait`.
        i : label or set of labels, optional
            The type of call, or a set of types. By default, all calls together.

        Returns
        -------
        sympy.Expr
            The long-run share, from 0 to 1.

        Raises
        ------
        InputError
            If the time is negative, is missing, or is the name of a type of call.
        NotApplicableError
            If results are floats, and the time or a rate holds a symbol.

        Examples
        --------
        >>> import symmatch as sm
        >>> sm.CallCenter({"a": ["X"]}, 1, 1, agents=2).service_level("t")
        1 - exp(-t)/3
        """
        solver, description = self._solver, self._description
        if t is None:
            t = description.target_wait
        if t is None or (isinstance(t, str) and t in self.classes and i is None):
            raise InputError("A service level needs a time first, as in service_level('1/3', i).")
        time = to_rate(description.expression(t), "The time of a service level")
        types = None if i is None else arriving(description, i)

        def formula(state: SteadyState[V]) -> V:
            within = partial(state.matched_within, state.numbers.convert(time))
            return within(None) if types is None else over_arrivals(state, types, within)

        exactly = partial(_exact_service_level, solver, time, types)
        key = (metrics.SERVICE_LEVEL, time, types)
        try:
            return solver.evaluate(key, formula, extra=[time], exactly=exactly)
        except BudgetError as refusal:
            raise advised(refusal, solver.advice_on_floats(refusal)) from None

    def matching_rate(self, i: Label, k: Label, *, form: Form = "auto") -> Expr:
        """The long-run number of calls of one type that a whole group answers in a unit of time.

        Parameters
        ----------
        i : label
            The type of call.
        k : label
            The group.

        Returns
        -------
        sympy.Expr
            The rate. It is 0 if the group lacks the skill.

        Examples
        --------
        >>> import symmatch as sm
        >>> sm.CallCenter({"a": ["fast", "slow"]}, 1, [2, 1]).matching_rate("a", "fast")
        10/17
        """
        return self._between(metrics.ANSWER_RATE, i, k, form)

    def occupancy(self, k: Label, *, form: Form = "auto") -> Expr:
        """The long-run share of their time that the agents of a group spend on calls.

        Parameters
        ----------
        k : label
            The group.

        Returns
        -------
        sympy.Expr
            The share, from 0 to 1.

        Raises
        ------
        NotApplicableError
            If the group has no agent or a service rate of 0.

        Examples
        --------
        >>> import symmatch as sm
        >>> sm.CallCenter({"a": ["fast", "slow"]}, 1, [2, 1]).occupancy("slow")
        7/17
        """
        return self._of_server(metrics.OCCUPANCY, k, form)


CENTER = Kind(
    name="center",
    constructor=CallCenter,
    metrics=metrics.METRICS,
    source=Source.SKILLS,
    arguments={
        "rates": "arrival_rates",
        "server_rates": "service_rates",
        "agents": "agents",
        "patience": "patience",
        "target_wait": "target_wait",
        "budget": "budget",
    },
    override=override_by_group,
    format_version=4,
    extras=(Extra.WAITS,),
)
