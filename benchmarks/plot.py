"""Latency by percentile, as a small SVG with both axes logarithmic."""

import math
from collections.abc import Mapping, Sequence
from typing import Final

_LEFT, _RIGHT, _TOP, _BOTTOM = 70, 610, 40, 300
_COLOURS: Final = ("#0072b2", "#009e73", "#d55e00")
_MARKS: Final = (50, 90, 99, 99.9, 99.99)
_POINTS: Final = 80


def percentile(ordered: Sequence[float], rank: float) -> float:
    return ordered[max(math.ceil(len(ordered) * rank / 100) - 1, 0)]


def latencies(lines: Mapping[str, Sequence[float]], capacity: float) -> str:
    """Draw each named set of latencies, in microseconds."""
    first, last = _nines(_MARKS[0]), _nines(_MARKS[-1])
    ranks = [100 - 10 ** (2 - first - (last - first) * n / _POINTS) for n in range(_POINTS + 1)]
    ordered = {name: sorted(values) for name, values in lines.items()}
    curves = {
        name: [math.log10(percentile(values, rank)) for rank in ranks]
        for name, values in ordered.items()
    }
    low = math.floor(min(curve[0] for curve in curves.values()))
    high = math.floor(max(curve[-1] for curve in curves.values())) + 1

    def x(rank: float) -> float:
        return round(_LEFT + (_RIGHT - _LEFT) * (_nines(rank) - first) / (last - first), 1)

    def y(power: float) -> float:
        return round(_BOTTOM - (_BOTTOM - _TOP) * (power - low) / (high - low), 1)

    title = f"Latency from the scheduled time; capacity is {capacity:,.0f} messages a second"
    parts = [f"<title>{title}</title>", '<rect width="640" height="350" fill="#fff"/>']
    parts += [_text(_LEFT, 22, title, "start"), _text((_LEFT + _RIGHT) / 2, 340, "Percentile")]
    for rank in _MARKS:
        parts.append(f'<path d="M{x(rank)} {_TOP}V{_BOTTOM}" stroke="#ddd"/>')
        parts.append(_text(x(rank), _BOTTOM + 18, str(rank)))
    for power in range(low, high + 1):
        label = f"{10**power} µs" if power < 3 else f"{10 ** (power - 3):,} ms"
        parts.append(f'<path d="M{_LEFT} {y(power)}H{_RIGHT}" stroke="#ddd"/>')
        parts.append(_text(_LEFT - 8, y(power) + 4, label, "end"))
    for row, ((name, curve), colour) in enumerate(zip(curves.items(), _COLOURS, strict=True)):
        points = " ".join(f"{x(rank)},{y(power)}" for rank, power in zip(ranks, curve, strict=True))
        parts.append(
            f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="2"/>'
        )
        parts.append(_text(_RIGHT - 8, _BOTTOM - 10 - 18 * row, name, "end", colour))
    head = 'xmlns="http://www.w3.org/2000/svg" viewBox="0 0 640 350" font-family="sans-serif"'
    return "\n".join([f'<svg {head} font-size="13">', *parts, "</svg>\n"])


def _nines(rank: float) -> float:
    return -math.log10(1 - rank / 100)


def _text(x: float, y: float, text: str, anchor: str = "middle", colour: str = "#222") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}" fill="{colour}">{text}</text>'
