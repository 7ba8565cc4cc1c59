"""Format numbers, durations and users' text for people to read."""

import math
import unicodedata


def escape_controls(text: object) -> str:
    """Spell out control characters, escape codes among them, so that a terminal does not obey them."""
    risky = ("Cc", "Cf", "Cs", "Zl", "Zp")
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in risky else c for c in str(text))


def format_number(value: object, digits: int = 4) -> str:
    if value is None:
        return "-"
    if isinstance(value, int):
        return f"{value:,}"
    if not isinstance(value, float):
        return escape_controls(value)
    return f"{value:,.0f}" if 10**digits <= abs(value) < 1e15 else f"{value:.{digits}g}"


def format_with_error(value: float, error: float) -> str:
    """Give a value to the two leading digits of its standard error."""
    digits = int(min(4, max(0, 1 - math.floor(math.log10(max(error, 1e-9))))))
    return f"{value:.{digits}f} +- {error:.{digits}f}"


def format_count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def format_short(value: float) -> str:
    """Abbreviate a number: 12,300,000 becomes 12.3M."""
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= size * 0.9995:
            return f"{value / size:.3g}{suffix}"
    return f"{value:.3g}"


def format_duration(seconds: float) -> str:
    if seconds < 1:
        return f"{seconds:.2f} s"
    if seconds < 10:
        return f"{seconds:.1f} s"
    if seconds < 60:
        return f"{seconds:.0f} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest:02} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60:02} min"


def format_bytes(size: float) -> str:
    unit = min(5, max(0, int(math.log10(max(size, 1)) // 3)))
    value = size / 1000**unit
    decimals = 1 if unit > 0 and value < 10 else 0
    return f"{value:,.{decimals}f} {('B', 'kB', 'MB', 'GB', 'TB', 'PB')[unit]}"
