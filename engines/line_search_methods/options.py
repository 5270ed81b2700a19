"""The options of each line-search method. They differ in those of the direction, and in their defaults."""

import math
from typing import Any

from cgbench.common.errors import InputError
from cgbench.engines.line_search_methods.directions.formulas import DIRECTIONS, FORMULAS
from cgbench.engines.line_search_methods.directions.spectral import STEPS
from cgbench.engines.line_search_methods.first_steps import FIRST_STEPS
from cgbench.engines.line_search_methods.searches import SEARCHES
from cgbench.engines.line_search_methods.user_functions import OFFERED, label_of
from cgbench.engines.line_search_methods.value_kinds import INITIAL_STEP, RESTART, Part
from cgbench.engines.option_kinds import (
    ANYTHING,
    FRACTION,
    NOT_NEGATIVE,
    POSITIVE,
    SWITCH,
    Choice,
    Kind,
    Number,
    Whole,
    value_text,
)
from cgbench.engines.options import DISP, InWords, Option, OptionTable, limit_option, tolerance_option
from cgbench.engines.protocol import DEFAULT_TOL, Options

_OWN_SEARCH_DEFAULTS = {"c1": 1e-4, "c2": 0.1, "first_step": "decrease"}
_OF_SOME_SEARCH = {name for search in SEARCHES.values() for name in search.defaults}
_SCALED_DEFAULTS = {"first_step": "unit", "c2": 0.9}
"""A direction that carries its own length needs no more than a loose search from α = 1."""


class MethodOptions(OptionTable):
    """The options of one method, where some defaults depend on the search that is chosen.

    A method with an `initial_step` of its own has scaled directions. `preferred` overrides the defaults of
    every search that has those options.
    """

    def __init__(
        self, *of_direction: Option, search: str, initial_step: str | None = None, **preferred: Any
    ) -> None:
        self.scaled = initial_step is not None
        self._preferred = (_SCALED_DEFAULTS if self.scaled else {}) | preferred
        super().__init__(*of_direction, *self._of_searches(search, initial_step), *_OF_THE_ITERATION)

    def settled(self, options: Options) -> dict[str, Any]:
        """The options of one run, with every default. Those that contradict each other are refused.

        It calls none of the user's functions.
        """
        options = self.read(options)
        values = self.complete(options)
        if "direction" in options:
            if "beta" in options:
                raise InputError("give beta or direction, not both: a direction rule takes the place of β")
            del values["beta"]
        defaults = self._search_defaults(values["search"])
        roles = [role for role in OFFERED if role in values]
        with_constants = [role for role in roles if role != "search" or not isinstance(values[role], str)]
        for name in options:
            of_another_search = name in _OF_SOME_SEARCH and name not in defaults
            if of_another_search or ("." in name and name.partition(".")[0] not in with_constants):
                chosen = " and ".join(label_of(role, values[role]) for role in roles)
                raise InputError(f"{name} has no meaning with {chosen}")
        values = defaults | values
        for name, reference in (("window", "max"), ("decay", "average")):
            if name in options and values["reference"] != reference:
                raise InputError(f"{name} has no meaning without reference={reference}")
        return values

    def of_one_search(self, name: str, constants: Options) -> dict[str, Any]:
        """The options with which a user's search calls one of ours."""
        search = Option("the search", Choice(SEARCHES), None, "").read(name)
        for typed in constants:
            if self.named(typed).name not in _OF_SOME_SEARCH - {"first_step"}:
                raise InputError(f"{typed} is no constant of a search")
        return self.settled({"search": search, **constants})

    def _search_defaults(self, search: object) -> dict[str, Any]:
        own = SEARCHES[search].defaults if isinstance(search, str) else _OWN_SEARCH_DEFAULTS
        if search == "exact":  # a loose c2 would undo it
            return own | {"first_step": self._preferred.get("first_step", own["first_step"])}
        return {name: self._preferred.get(name, default) for name, default in own.items()}

    def _of_searches(self, search: str, initial_step: str | None) -> list[Option]:
        varying = self._of_a_search
        return [
            Option("search", Part("search", SEARCHES), search, "The line search."),
            Option("search.KEY", ANYTHING, None, "A constant of your own search."),
            varying("c1", FRACTION, "The decrease that a step must give. It may not exceed c2.", "delta"),
            varying("c2", FRACTION, "The flattening of the slope that a Wolfe search demands.", "sigma"),
            varying("eps", NOT_NEGATIVE, "The relative error in f that approximate-wolfe allows for."),
            varying("shrink", FRACTION, "The factor by which armijo and nonmonotone shorten a step."),
            varying("max_trials", Whole(least=1), "The most steps that a search tries."),
            varying("accept_last", SWITCH, "Whether bisection takes its last trial as it is."),
            varying("reference", Choice(("max", "average")), "What nonmonotone compares a value with."),
            varying("window", Whole(least=1), "How many of the last values reference=max looks at."),
            varying("decay", Number(least=0, most=1), "η, the weight of the past in reference=average."),
            varying("interpolate", SWITCH, "Whether nonmonotone shortens a step by a parabola."),
            varying("first_step", Choice(FIRST_STEPS), "The rule for the step that a search tries first."),
            Option("initial_step", INITIAL_STEP, initial_step, "The very first step to try along −g."),
        ]

    def _of_a_search(self, name: str, kind: Kind, meaning: str, *spellings: str) -> Option:
        """An option whose default depends on the search. The commonest default is told first."""
        searches: dict[str, list[str]] = {}
        for search in SEARCHES:
            if name in (defaults := self._search_defaults(search)):
                searches.setdefault(value_text(defaults[name]), []).append(search)
        usual, *others = sorted(searches, key=lambda default: -len(searches[default]))
        told = [usual, *(f"{default} for {', '.join(searches[default])}" for default in others)]
        return Option(name, kind, InWords("; ".join(told)), meaning, spellings)


_OF_THE_ITERATION = (
    Option("accelerate", SWITCH, False, "Whether Andrei's accelerated step follows each search."),
    Option(
        "restart",
        RESTART,
        "none",
        "When to restart: by Powell's test, or after so many steps without a restart.",
    ),
    Option("powell_ratio", NOT_NEGATIVE, 0.2, "Powell's test holds when |gᵀg_old| ≥ powell_ratio·‖g‖²."),
    Option(
        "safeguard",
        SWITCH,
        True,
        "Restart when d is no descent direction, or the search fails along it. If false, the run ends there.",
    ),
    tolerance_option(DEFAULT_TOL, "The run has converged once ‖g‖∞ ≤ tol."),
    limit_option(InWords("500n")),
    DISP,
)
_CONJUGATE = (
    Option("beta", Part("beta", FORMULAS), "prp+", "The formula for β."),
    Option("beta.t", ANYTHING, InWords("the formula's"), "The constant of dl.", ("t",)),
    Option("beta.eta", ANYTHING, InWords("the formula's"), "The constant of hz and dk.", ("eta",)),
    Option("beta.KEY", ANYTHING, None, "A constant of your own formula."),
    Option("direction", Part("direction", DIRECTIONS), None, "A rule for the whole direction, instead of β."),
    Option("direction.KEY", ANYTHING, None, "A constant of that rule."),
)
_MEMORY = Option("memory", Whole(least=1), 10, "m, the pairs (s, y) that it keeps.", ("m",))


def _spectral(fallback: str) -> tuple[Option, ...]:
    return (
        Option("step", Part("step", STEPS), "bb1", "The formula for λ."),
        Option("step.kappa", ANYTHING, InWords("the formula's"), "The constant of abb.", ("kappa",)),
        Option("step.KEY", ANYTHING, None, "A constant of your own formula."),
        Option("min_step", POSITIVE, 1e-30, "The least λ."),
        Option("max_step", Number(least="min_step", above=0, below=math.inf), 1e30, "The greatest λ."),
        Option("fallback", Choice(("gradient", "max_step")), fallback, "λ where the formula gives none."),
    )


TABLES = {
    "cg": MethodOptions(*_CONJUGATE, search="strong-wolfe"),
    "bb": MethodOptions(*_spectral("gradient"), search="nonmonotone", initial_step="1/norm2"),
    "spg": MethodOptions(
        *_spectral("max_step"), search="nonmonotone", initial_step="1/norminf", interpolate=True
    ),
    "lbfgs": MethodOptions(_MEMORY, search="strong-wolfe", initial_step="1/norm2"),
    "bfgs": MethodOptions(search="strong-wolfe", initial_step="1/norm2"),
}
