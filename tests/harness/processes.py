"""Waiting on real processes."""

import contextlib
import ctypes
import signal
import subprocess
import sys
import time

import psutil
import pytest

COMMAND = [sys.executable, "-m", "cgbench.harness.cli"]
IN_THIS_PROCESS = {
    "processes": False,
    "host": "127.0.0.1",
    "protocol": "tcp://",
    "dashboard_address": "127.0.0.1:0",
}
"""The settings of a Dask cluster that starts no process and listens only on this machine."""

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals, limits or terminals")
windows_only = pytest.mark.skipif(sys.platform != "win32", reason="only Windows has it")

_PRESS_IN_CONSOLE = """
import ctypes, signal, sys
kernel = ctypes.WinDLL("kernel32")
signal.signal(signal.SIGINT, signal.SIG_IGN)
signal.signal(signal.SIGBREAK, signal.SIG_IGN)
kernel.FreeConsole()
sys.exit(not (kernel.AttachConsole({pid}) and kernel.GenerateConsoleCtrlEvent({event}, 0)))
"""


@contextlib.contextmanager
def running(*arguments, **keywords):
    """The command, not waited for. It is killed on leaving."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen([*COMMAND, *map(str, arguments)], **pipes | keywords) as process:
        try:
            yield process
        finally:
            process.kill()


def interruptible(*arguments, **keywords):
    """`running`, as if started from a terminal of its own."""
    if sys.platform == "win32":
        ctypes.WinDLL("kernel32").SetConsoleCtrlHandler(None, False)  # deafness to Ctrl-C is inherited
        keywords["creationflags"] = subprocess.CREATE_NO_WINDOW
    else:
        keywords["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    return running(*arguments, **keywords)


def send(process, name):
    """Send a signal to an `interruptible`. On Windows its key is pressed, which reaches the workers too."""
    if name == "SIGKILL":
        process.kill()
    elif sys.platform == "win32":
        if name == "SIGBREAK" and hasattr(ctypes.WinDLL("ntdll"), "wine_get_version"):
            pytest.skip("Wine cannot send Ctrl-Break")
        press = _PRESS_IN_CONSOLE.format(pid=process.pid, event=["SIGINT", "SIGBREAK"].index(name))
        subprocess.run([sys.executable, "-c", press], check=True)
    else:
        process.send_signal(getattr(signal, name))


def wait_until(condition, seconds=60):
    """The first true answer of `condition`."""
    began = time.monotonic()
    while not (answer := condition()):
        waited = time.monotonic() - began
        assert waited < seconds, f"waited {seconds} s in vain"
        time.sleep(min(0.01 + waited / 50, 0.2))  # some conditions are costly
    return answer


def alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def descendants(pid):
    return [child.pid for child in psutil.Process(pid).children(recursive=True)]
