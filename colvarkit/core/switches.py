"""Switching functions, which fall from 1 to 0 as a distance grows, in PLUMED's spelling."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from colvarkit.errors import UsageError, suggest

KINDS = ("RATIONAL", "SMAP", "EXP", "GAUSSIAN", "TANH", "Q", "CUBIC", "COSINUS")
_OWN_PARAMETERS = {"RATIONAL": ("NN", "MM"), "SMAP": ("A", "B"), "Q": ("BETA", "LAMBDA", "REF")}


def _rational(x: np.ndarray, n: float, m: float) -> np.ndarray:
    """Return (1 − xⁿ) / (1 − xᵐ), exact through x = 1 and finite for large x."""
    log = np.log(x)
    below = -np.abs(log)
    ratio = np.where(below == 0, n / m, np.expm1(n * below) / np.expm1(m * below))
    return ratio * np.exp((n - m) * np.maximum(log, 0))


@dataclass(frozen=True)
class Switch:
    """A switching function s(x), with x = (r − d_0) / r_0. It is 1 below d_0.

    Beyond d_max it is 0, and unless `stretch` is off it is shifted and scaled to reach 0 there.
    """

    r_0: float
    kind: str = "RATIONAL"
    d_0: float = 0.0
    d_max: float = np.inf
    stretch: bool = True
    nn: float = 6
    mm: float = 0
    a: float = 0
    b: float = 0
    beta: float = 50.0
    lambda_: float = 1.8
    ref: float = 0

    def __post_init__(self) -> None:
        if not (0 < self.r_0 < np.inf and 0 <= self.d_0 < self.d_max):
            raise UsageError("a switching function needs R_0 above 0, and D_0 from 0 up to D_MAX.")
        if self.kind == "RATIONAL" and not 0 < self.nn < (self.mm or 2 * self.nn):
            raise UsageError(f"a rational switch needs 0 < NN < MM, found NN={self.nn:g} MM={self.mm:g}.")
        if self.kind == "SMAP" and not (self.a > 0 and self.b > 0):
            raise UsageError("an SMAP switch needs A and B above 0.")
        if self.kind == "Q" and not self.ref > 0:
            raise UsageError("a Q switch needs REF, the native distance, above 0.")

    @classmethod
    def parse(cls, text: str) -> "Switch":
        """Read a switching function from text such as `RATIONAL R_0=0.08 NN=8 MM=12`."""
        kind, *words = text.strip("{} ").upper().split() or [""]
        if kind not in KINDS:
            raise UsageError(f"unknown switching function {kind!r}. {suggest(kind, KINDS)}")
        known = ("R_0", "D_0", "D_MAX", *_OWN_PARAMETERS.get(kind, ()))
        settings: dict[str, Any] = {"r_0": 0.0, "stretch": "NOSTRETCH" not in words}
        for key, _, value in (word.partition("=") for word in words if word not in ("STRETCH", "NOSTRETCH")):
            if key not in known:
                raise UsageError(f"unknown keyword {key} in a {kind} switch. {suggest(key, known)}")
            try:
                settings["lambda_" if key == "LAMBDA" else key.lower()] = float(value)
            except ValueError:
                raise UsageError(f"expected a number for {key} in a {kind} switch, found {value!r}.") from None
        if kind == "CUBIC":
            settings["r_0"] = settings.get("d_max", np.inf) - settings.get("d_0", 0.0)
        return cls(kind=kind, **settings)

    @property
    def floor(self) -> float:
        """What stretching takes off, so that s is 0 at d_max."""
        with np.errstate(all="ignore"):
            return float(self._unstretched(np.array(self.d_max))) if self.stretch and self.d_max < np.inf else 0.0

    def _unstretched(self, distances: np.ndarray) -> np.ndarray:
        x = np.maximum(distances - self.d_0, 0) / self.r_0
        match self.kind:
            case "RATIONAL":
                return _rational(x, self.nn, self.mm or 2 * self.nn)
            case "SMAP":
                return (1 + (2 ** (self.a / self.b) - 1) * x**self.a) ** (-self.b / self.a)
            case "EXP":
                return np.exp(-x)
            case "GAUSSIAN":
                return np.exp(-0.5 * x * x)
            case "Q":
                return np.where(x == 0, 1, 1 / (1 + np.exp(self.beta * (distances - self.lambda_ * self.ref))))
            case "CUBIC":
                return (x - 1) ** 2 * (1 + 2 * x)
            case "COSINUS":
                return (1 + np.cos(np.pi * np.minimum(x, 1))) / 2
        return 1 - np.tanh(x)

    def __call__(self, distances: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            values = self._unstretched(distances)
            if self.d_max == np.inf:
                return values
            floor = self.floor
            return np.where(distances > self.d_max, 0, (values - floor) / (1 - floor))

    def with_slope(self, distances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return s and ds/dr.

        A plain SMAP, which sketch-map evaluates billions of times, has its slope in closed form.
        """
        if self.kind == "SMAP" and self.d_max == np.inf and self.d_0 == 0:
            rise = (2 ** (self.a / self.b) - 1) / self.r_0**self.a * distances**self.a
            base = 1 + rise
            values = base ** (-self.b / self.a)
            return values, -self.b * values * rise / np.maximum(base * distances, 1e-300)
        step = 1e-6 * self.r_0
        return self(distances), (self(distances + step) - self(distances - step)) / (2 * step)

    def __str__(self) -> str:
        words = [self.kind]
        for parameter in fields(self):
            value = getattr(self, parameter.name)
            if parameter.name not in ("kind", "stretch") and value != parameter.default:
                words.append(f"{parameter.name.upper().removesuffix('_')}={value:g}")
        if not self.stretch:
            words.append("NOSTRETCH")
        return " ".join(words)
