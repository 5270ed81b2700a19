"""The cache on disk. Many processes may fill it at once, and any of them may be killed at any moment.

An entry is a checksum and a payload, moved into place whole. Its lock is the operating system's, which ends
with its holder, and serves only to keep two processes from doing the same work.
"""

import contextlib
import hashlib
import os
from collections.abc import Callable, Iterator
from pathlib import Path

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_PATIENCE_SECONDS = 600  # then the lock's holder is taken to be stuck


def cache_folder() -> Path:
    import platformdirs

    chosen = os.environ.get("CGBENCH_CACHE")
    return Path(os.path.expanduser(chosen)).absolute() if chosen else platformdirs.user_cache_path("cgbench")


def cached(entry: str, make: Callable[[], bytes]) -> bytes:
    """The entry's payload. If it is missing or damaged it is made, and kept if that can be done."""
    path = cache_folder() / "cutest" / entry
    if (payload := _read(path)) is not None:
        return payload
    with _locked(path):
        if (payload := _read(path)) is None:  # unless the lock's last holder made it
            payload = make()
            _write(path, payload)
    return payload


@contextlib.contextmanager
def _locked(path: Path) -> Iterator[None]:
    """Hold the lock that belongs to a path, or go on without it where there can be none."""
    import filelock

    with contextlib.ExitStack() as held:
        with contextlib.suppress(OSError, NotImplementedError):  # a time-out is an OSError too
            path.parent.mkdir(parents=True, exist_ok=True)
            held.enter_context(filelock.FileLock(f"{path}.lock", timeout=_PATIENCE_SECONDS))
        yield


def _read(path: Path) -> bytes | None:
    try:
        with path.open("rb") as file:
            checksum, payload = file.read(_CHECKSUM_BYTES), file.read()
    except OSError:
        return None
    return payload if checksum == _checksum(path, payload) else None


def _write(path: Path, payload: bytes) -> None:
    draft = Path(f"{path}.part")  # one name, so that killed writers leave no pile behind
    try:
        with draft.open("wb") as file:
            file.writelines([_checksum(path, payload), payload])
        draft.replace(path)
    except OSError:
        with contextlib.suppress(OSError):
            draft.unlink()


def _checksum(path: Path, payload: bytes) -> bytes:
    digest = hashlib.sha256(path.name.encode())  # an entry under another's name is damaged too
    digest.update(payload)
    return digest.digest()
