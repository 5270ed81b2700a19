"""Faulty engines made from sound ones, by twisting what goes in or comes out."""

from dataclasses import replace
from types import SimpleNamespace

from cgbench.engines import Engine, Outcome
from cgbench.engines.registry import choose_engine


def _unchanged(given):
    return given


class Twisted(Engine):
    """`options` gives the options that it changes. `iterate` and `result` give a replacement."""

    def __init__(self, name, *, options=lambda _: {}, iterate=_unchanged, result=_unchanged):
        self.sound = choose_engine(name).engine
        self.option_names = self.sound.option_names
        self.changes, self.iterate, self.result = options, iterate, result

    def read_options(self, options):
        return self.sound.read_options(options)

    def stopping_rule(self, options):
        return self.sound.stopping_rule(options)

    def solve(self, objective, x0, options, observer=None):
        options = options | self.read_options(self.changes(options))
        return self.result(
            self.sound.solve(objective, x0, options, lambda seen: observer(self.iterate(seen)))
        )


class OwnTest(Twisted):
    """Its stopping test is switched off by `options`, and `converged(iterates, options)` takes its place."""

    def __init__(self, name, options, converged):
        super().__init__(name, options=lambda _: options)
        self.converged = converged

    def solve(self, objective, x0, options, observer=None):
        iterates = []

        def watch(iterate):
            iterates.append(iterate)
            return observer(iterate) or self.converged(iterates, options)

        result = super().solve(objective, x0, options, watch)
        return (
            replace(result, status=0, outcome=Outcome.CONVERGED)
            if self.converged(iterates, options)
            else result
        )


class Answering(Twisted):
    """It calls `before(objective, x0)` first, and hears `value(f)` where the objective says f."""

    def __init__(self, name, *, before=lambda *_: None, value=_unchanged, **twists):
        super().__init__(name, **twists)
        self.before, self.value = before, value

    def solve(self, objective, x0, options, observer=None):
        self.before(objective, x0)
        heard = SimpleNamespace(
            value=lambda x: self.value(objective.value(x)),
            gradient=objective.gradient,
            value_and_gradient=objective.value_and_gradient,
        )
        return super().solve(heard, x0, options, observer)


def wrong_status(name, right, wrong):
    return Twisted(
        name, result=lambda result: replace(result, status=wrong) if result.status == right else result
    )


def always(name, **options):
    return Twisted(name, options=lambda _: options)


def times(name, option, default, factor):
    """It multiplies an option, given or not, by a factor."""

    def changes(options):
        [key] = engine.read_options({option: default})
        return {option: factor * options.get(key, default)}

    engine = Twisted(name, options=changes)
    return engine


def by_default(name, option, value):
    """It has a wrong default."""

    def changes(options):
        [key] = engine.read_options({option: value})
        return {} if key in options else {option: value}

    engine = Twisted(name, options=changes)
    return engine
