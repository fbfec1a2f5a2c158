"""Kidney pools, as PrefLib, kidney_solver and kep_solver write them."""

from collections.abc import Callable
from importlib import import_module

from auditor.formats.kidney import marks
from auditor.formats.reader import Reader
from auditor.formats.source import MarketFile
from mechanisms.market import Market

__all__ = ["EDGES", "KEP_JSON", "KEP_XML", "WMD"]


def _read_by(module: str) -> Callable[[MarketFile], Market]:
    """A module's `read`, imported at its first use, so that other kinds of file do not wait for it."""
    return lambda source: import_module(f"{__name__}.{module}").read(source)


WMD = Reader("wmd", marks.like_wmd, _read_by("wmd"), kind="a PrefLib kidney pool")
EDGES = Reader("edges", marks.like_edge_list, _read_by("edge_list"), kind="an edge list")
KEP_JSON = Reader("kep-json", marks.like_kep_json, _read_by("kep_json"), kind="a kidney pool in kep_solver's JSON")
KEP_XML = Reader("kep-xml", marks.like_kep_xml, _read_by("kep_xml"), kind="XML, such as a kep_solver pool")
