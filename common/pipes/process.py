"""One life of a client's process: its start, the messages to and from it, and its end."""

import contextlib
import math
import os
import subprocess
import sys
import threading
import time
from typing import NoReturn

import numpy as np

from cgbench.common.errors import CrashError, InputError
from cgbench.common.pipes.messages import DOUBLE, HEADER, VERSION, Kind, Message, ProtocolError
from cgbench.common.pipes.printing import Printing
from cgbench.common.pipes.programs import Program

if sys.platform == "win32":
    from cgbench.common.pipes import windows as system
else:
    from cgbench.common.pipes import posix as system

_START_LIMIT = 300.0
_START_INTERVAL = 0.005
_TIME_TO_EXIT = 2.0
"""Seconds that a client may take between closing its pipe and exiting, so that we can say how it ended."""
_LONGEST_MESSAGE = 1_000_000_000
_KINDS = {float(kind): kind for kind in Kind}


class Process:
    """A client that has greeted us. If it dies, `send` or `receive` raises a CrashError that says how."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.printing = Printing()
        self._family: system.Family | None = system.Family()
        self._ending = threading.Lock()
        self._held = contextlib.ExitStack()
        self._held.callback(self.printing.close)
        self._held.callback(self.kill)
        try:
            self._start(self._family)
        except BaseException:
            self.close()
            raise

    @property
    def alive(self) -> bool:
        return self._family is not None

    def send(self, kind: Kind, numbers: bytes = b"") -> None:
        unsent: bytes | memoryview = HEADER.pack(kind, len(numbers) // 8, math.nan) + numbers
        try:
            while (sent := os.write(self._writing, unsent)) < len(unsent):
                unsent = memoryview(unsent)[sent:]
        except OSError:
            self._died()

    def receive(self) -> Message:
        header = self._reader.read(HEADER.size)
        if len(header) < HEADER.size:
            self._died()
        kind, count, seconds = HEADER.unpack(header)
        if kind not in _KINDS or not 0 <= count <= _LONGEST_MESSAGE:
            raise ProtocolError(f"{self.program.name} wrote to cgbench's pipe what is not a message")
        numbers = np.empty(int(count), DOUBLE)
        if self._reader.readinto(numbers.data) < numbers.nbytes:
            self._died()
        return Message(_KINDS[kind], numbers, seconds)

    def kill(self) -> None:
        """End it, and all that it started. Any thread may call this."""
        with self._ending:
            if self._family is not None:
                self._family.end()
                self._family = None

    def close(self) -> None:
        self._held.close()

    def _start(self, family: system.Family) -> None:
        name, deadline = self.program.name, time.monotonic() + _START_LIMIT
        with system.named_pipes() as pipes:
            self._spawn(family, {"CGBENCH_PIPE_IN": pipes.to_client, "CGBENCH_PIPE_OUT": pipes.from_client})
            while not (ends := pipes.connected()):
                if not self.alive:
                    raise InputError(f"cannot start {name}: it {self._how_it_ended()}")
                if time.monotonic() > deadline:
                    raise InputError(f"cannot start {name}: it gave no greeting in {_START_LIMIT:g} s")
                time.sleep(_START_INTERVAL)
        self._reader, self._writing = self._held.enter_context(open(ends[0], "rb")), ends[1]  # noqa: SIM115
        self._held.callback(os.close, self._writing)
        self._held.callback(self.kill)  # This comes first, or the client might complain of the closed pipes.
        kind, numbers, _ = self.receive()
        if kind is not Kind.HELLO or numbers.tolist() != [VERSION]:
            raise InputError(f"the client for {name} does not speak version {VERSION} of the pipe protocol")

    def _spawn(self, family: system.Family, pipes: dict[str, str]) -> None:
        printed, command = self.printing.descriptor, list(self.program.command)
        streams = {"stdin": subprocess.DEVNULL, "stdout": printed, "stderr": printed}
        try:
            self._child = family.start(command, env=os.environ | pipes, **streams)
        except OSError as error:
            raise InputError(f"cannot start {command[0]}: {error.strerror}") from None
        threading.Thread(target=self._watch, name="cgbench-client", daemon=True).start()

    def _watch(self) -> None:
        """What the client has started holds its pipes open, and we would wait on them for ever."""
        self._child.wait()
        self.kill()

    def _died(self) -> NoReturn:
        raise CrashError(f"{self.program.name} {self._how_it_ended()}") from None

    def _how_it_ended(self) -> str:
        try:
            how = system.describe_exit(self._child.wait(_TIME_TO_EXIT))
        except subprocess.TimeoutExpired:
            how = "closed its pipe to cgbench"
        self.kill()
        self.printing.catch_up()
        words = self.printing.last_words
        return f"{how}. The last that it printed: {words}" if words else f"{how}."
