"""The exceptions that cross package borders."""


class InputError(ValueError):
    """Bad input. The message says where, what, and what to do; the command line prints it without a traceback."""


class InvalidExecution(ValueError):
    """An answer that is no execution, or one that cannot be run on the market."""


class Declined(Exception):
    """Raised by a mechanism that will not answer a market, say because it is too large.

    A declined market narrows what an audit searched. It breaks no claim and never counts towards `holds`.
    """
