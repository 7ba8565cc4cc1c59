"""The errors that users are meant to read."""

import reprlib

_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 120


class StreamnetError(Exception):
    """The base of streamnet's errors. The message says what happened and what to do next.

    Examples
    --------
    >>> issubclass(sn.InputError, sn.StreamnetError)
    True
    """


class InputError(StreamnetError, ValueError):
    """A value or a file cannot be used. The message names the place, the value and the remedy.

    Examples
    --------
    >>> try:
    ...     sn.grow(r=2)
    ... except sn.InputError as error:
    ...     print(error)
    rule.r = 2: give a number from 0 to 1, or a formula in quotes.
    """


def quote(value: object) -> str:
    """Quote a user's value for a message: short, with control characters escaped."""
    if isinstance(value, int) and value.bit_length() > 200:
        return "a number of over 60 digits"
    if getattr(value, "shape", None) == () and hasattr(value, "item"):
        value = value.item()
    return _SHORT.repr(value)
