"""How large a market file may be."""

FILE_BYTES = 64_000_000
"""Of a file, and of a workbook or an .xz file once it is unpacked."""

AGENTS = 200_000

ENTRIES = 5_000_000
"""Owned and wanted items of all agents together."""

NESTING = 32
"""Levels of JSON brackets or XML elements; a market needs four."""

CELLS = 10_000_000
"""Of a workbook, counting the empty ones before each row's last."""

DUMMY_STEPS = 10_000_000
"""Spent in finding the real items behind dummies: ten for each visit to a dummy, and one for each of its wants."""

HEADER_ROWS = 100
"""How many rows that are not empty are searched for a table's header."""
