"""Engines that raise, hang, die or chatter. They are named as FILE.py:NAME, and run in a worker."""

import contextlib
import os
import sys
import time

import numpy as np

from cgbench.engines import Engine


def sound(fun, x0, jac, tol, callback, maxiter=300, **_):
    x = np.array(x0)
    for _k in range(maxiter):
        g, step = jac(x), 1.0
        if not abs(g).max() > tol:
            break
        while fun(x - step * g) > fun(x) - 1e-4 * step * (g @ g):
            step /= 2.0
        x = x - step * g
        callback(x)
    f = fun(x)
    return {"x": x, "fun": f, "success": bool(abs(jac(x)).max() <= tol and np.isfinite(f))}


def _on_nan(misbehave):
    def method(fun, x0, maxiter=300, **options):
        if np.isnan(fun(x0)):
            misbehave()
        return sound(fun, x0, maxiter=maxiter, **options)

    return method


def _raise():
    raise ValueError("<b>NaN</b> & \x00\x1b worse")


def _sleep_through_everything():
    while True:
        with contextlib.suppress(BaseException):
            time.sleep(600)


raises = _on_nan(_raise)
exits = _on_nan(lambda: sys.exit(0))
dies = _on_nan(lambda: os._exit(3))
sleeps = _on_nan(lambda: time.sleep(600))
cannot_be_woken = _on_nan(_sleep_through_everything)
chatters = _on_nan(lambda: print("chatter"))


def always_hangs(fun, x0, **_):
    while True:
        fun(x0)


def returns_a_tuple(fun, x0, **_):
    return x0, fun(x0)


def returns_too_short_an_x(fun, x0, **_):
    return {"x": x0[:1]}


class ClaimsTooMuch(Engine):
    profiles = ("core", "cg-decent")

    def solve(self, objective, x0, options, observer=None):
        raise NotImplementedError
