"""The interpreted languages, as parameters of a test. Only Octave is in the default run."""

import os
from pathlib import Path

import pytest

from cgbench.common.errors import InputError
from cgbench.common.pipes.programs import program_for

CODE = Path(__file__).with_name("code")


def lacks(language):
    """Why its tests are skipped, or else nothing. Under CI a missing interpreter fails them instead."""
    try:
        return "the tests are written for Octave" if program_for(language).name == "MATLAB" else ""
    except InputError as error:
        return "" if os.environ.get("CI") else str(error)


def needs(language):
    skip = pytest.mark.skipif(bool(lacks(language)), reason=lacks(language))
    return [skip] if language == "MATLAB" else [skip, pytest.mark.r_and_julia]


SUFFIXES = {"MATLAB": "m", "R": "R", "Julia": "jl"}
each_language = pytest.mark.parametrize(
    "suffix", [pytest.param(suffix, marks=needs(language)) for language, suffix in SUFFIXES.items()]
)


def only(language):
    def mark(test):
        for each in needs(language):
            test = each(test)
        return test

    return mark


def trick(suffix, name):
    return f"{CODE / 'tricks'}.{suffix}:solve:trick={name}"


def written(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path
