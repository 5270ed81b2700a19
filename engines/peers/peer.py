"""What the named peers share: options whose types are those of their defaults."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

from cgbench.common.errors import InputError
from cgbench.engines.protocol import Engine, Options


class Peer(Engine):
    """An optimiser of another library, with numbers for options."""

    def __init__(self, kinds: Mapping[str, type[int] | type[float]]) -> None:
        self._kinds = {"tol": float, **kinds}
        self.option_names = tuple(self._kinds)

    def read_options(self, options: Options | Sequence[str]) -> dict[str, Any]:
        return {name: self._number(name, value) for name, value in super().read_options(options).items()}

    def _number(self, name: str, value: object) -> float:
        whole = self._kinds[name] is int
        if not isinstance(value, Real) or not float(value) >= 0 or (whole and not float(value).is_integer()):
            raise InputError(f"{name} must be a {'whole ' * whole}number, at least 0, not {value!r}")
        return int(float(value)) if whole else float(value)
