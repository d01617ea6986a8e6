"""Valhalla's encoding of a week's speeds: the first 200 terms of their cosine transform."""

import base64
from collections.abc import Mapping, Sequence

import numpy

from peers.scenario import BINS, Curve

_TERMS = 200
_BASIS = numpy.cos(numpy.outer(numpy.arange(_TERMS), numpy.arange(BINS) + 0.5) * numpy.pi / BINS)
_BASIS *= numpy.sqrt(2 / BINS)
_BASIS[0] /= numpy.sqrt(2)

Profile = tuple[int, int]  # the index of a curve, and the free-flow speed that it scales


def blur(curves: Sequence[Curve]) -> list[Curve]:
    """Returns the curves as the encoding leaves them, so that all routers get the same speeds."""
    return list((numpy.array(curves) @ _BASIS.T @ _BASIS).tolist())


class Encoder:
    def __init__(self, curves: Sequence[Curve]) -> None:
        self._curves = numpy.array(curves)
        self._known: dict[Profile, str] = {}

    def _encode(self, speeds: Sequence[float]) -> str:
        return base64.b64encode((_BASIS @ speeds).round().astype(">i2").tobytes()).decode()

    def one(self, profile: Profile) -> str:
        if profile not in self._known:
            self._known[profile] = self._encode(self._curves[profile[0]] * profile[1])
        return self._known[profile]

    def chain(self, metres: Mapping[Profile, float]) -> str:
        """Encodes the mean speed of a drive that follows each profile for so many metres."""
        if len(metres) == 1:
            return self.one(*metres)
        times = [m / numpy.maximum(self._curves[c] * kmh, 1) for (c, kmh), m in metres.items()]
        return self._encode(sum(metres.values()) / numpy.sum(times, axis=0))
