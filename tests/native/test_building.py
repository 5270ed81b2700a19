"""Compiling: its errors, its settings and its cache."""

import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from cgbench.common.errors import InputError
from cgbench.common.native import tools
from cgbench.engines import minimize
from cgbench.engines.registry import choose_engine
from tests.native.tools import STARTERS, build_by_hand, posix_only, write

RETURNS = '#include "cgbench.h"\n%s\nint solve(const cgbench_run *run, double *x) { return %s; }\n'


def status_of(engine):
    return minimize(lambda x: 0.0, [1.0], lambda x: x, engine=engine).status


@pytest.mark.parametrize(
    ("before", "value", "name", "cause"),
    [
        ("", "missing", "solve", r"bad\.c:3:\d+: error: 'missing' undeclared"),
        ("int absent(void);", "absent()", "solve", r"(?s)bad\.c:3: undefined reference to `absent'.*libs="),
        ("", "0", "slove", "Did you mean solve"),
        ("static", "0", "solve", "solve is static"),
        ("// cgbench: lib = m", "0", "solve", r"bad\.c, line 2: unknown setting 'lib'. Did you mean libs"),
        ("// cgbench: files = gone.c", "0", "solve", "gone.c, and there is no such file"),
    ],
)
def test_an_error_names_its_cause(before, value, name, cause):
    with pytest.raises(InputError, match=cause):
        choose_engine(f"{write('bad.c', RETURNS % (before, value))}:{name}")


def test_a_file_that_is_no_library_is_refused():
    with pytest.raises(InputError, match=r"cannot load .*text\.so"):
        choose_engine(f"{write('text.so', 'no library')}:solve")


@pytest.mark.parametrize(("file", "named"), [("mine.c", "a C compiler"), ("mine.f90", "gfortran")])
def test_a_missing_compiler_is_named_with_how_to_get_it(file, named, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match=f"{named}.*(?i:install)"):
        choose_engine(f"{STARTERS / file}:solve")


def test_flags_files_and_libraries_from_a_comment_or_the_name():
    write("inc/two.h", "#define TWO 2")
    write("src/more.f90", "integer function more() bind(c)\n use tens\n more = ten\nend")
    write("src/tens.f90", "module tens\n integer :: ten = 10\nend")
    before = "// cgbench: files = more.f90, tens.f90\n#include <two.h>\nint more(void);"
    file = write("src/mine.c", RETURNS % (before, "TWO + more() + sizeof WORDS"))
    choice = choose_engine(f'{file}:solve:flags=[-Iinc,-DWORDS="$(touch x); y"]')
    assert status_of(choice.engine) == 2 + 10 + len("$(touch x); y") + 1
    os.chdir("src")
    assert choose_engine(choice.address).fingerprint() == choice.fingerprint()
    assert sorted(os.listdir()) == ["mine.c", "more.f90", "tens.f90"]


@posix_only
def test_a_library_beside_the_users_is_found_and_its_state_is_reset():
    build_by_hand("libcount", write("count.c", "int count(void) { static int calls; return ++calls; }"))
    file = write("mine.c", RETURNS % ("int count(void);", "count()"))
    by_hand = build_by_hand("mine", file, "-L.", "-lcount", "-Wl,-rpath,$ORIGIN")
    for engine in (f"{file}:solve:flags=-L.,libs=count", f"{by_hand}:solve"):
        assert [status_of(engine), status_of(engine)] == [1, 1]


def test_it_compiles_once_and_again_after_any_header_changes(folder, monkeypatch):
    links, run = [], tools.run
    monkeypatch.setattr(tools, "run", lambda *given: links.append(given[2][:4] == "link") or run(*given))
    file = write("mine.c", RETURNS % ('#define NAME "far.h"\n#include NAME', "VALUE"))
    engine = f"{file}:solve:flags=[-I{folder / 'far'}]"
    write("far/far.h", "#define VALUE 1")
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(status_of, [engine] * 3)) == [1, 1, 1]
    assert sum(links) == 1
    write("far/far.h", "#define VALUE 2")
    assert (status_of(engine), sum(links)) == (2, 2)


def test_fast_math_stays_inside_its_library():
    library = build_by_hand("fast", "-Ofast", write("fast.c", RETURNS % ("", "0")))
    smallest = float.fromhex("0x1p-1022")
    assert status_of(f"{library}:solve") == 0
    assert (smallest / 2).hex() == "0x0.8000000000000p-1022"


def test_what_we_ship_compiles_without_a_warning():
    strict = ["-Wall", "-Wextra", "-Werror", "-O2", "-c", f"-I{tools.INCLUDE_FOLDER}"]
    subprocess.run(["gcc", *strict, *tools.OUR_FOLDER.glob("*.c")], check=True)
    subprocess.run(["gcc", *strict, "-std=c99", "-pedantic", STARTERS / "mine.c"], check=True)
    module = tools.INCLUDE_FOLDER / "cgbench.f90"
    subprocess.run(["gfortran", *strict, "-std=f2018", module, STARTERS / "mine.f90"], check=True)


def test_new_writes_a_starter_and_overwrites_nothing(cgbench):
    done = cgbench("new", "C", "solvers/first")
    assert "cgbench conform -e" in done.stdout
    assert (Path(done.stdout.rpartition(" is in ")[2].strip()) / "cgbench.h").is_file()
    assert Path("solvers/first.c").read_bytes() == (STARTERS / "mine.c").read_bytes()
    write("mine.f90", "my work")
    done = cgbench("new", "fortran")
    assert (done.returncode, Path("mine.f90").read_text()) == (2, "my work")
