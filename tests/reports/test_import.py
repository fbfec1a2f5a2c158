import subprocess
import sys


def loaded_by(modules):
    script = f"import sys; early = set(sys.modules); import {modules}; print(*set(sys.modules) - early)"
    return set(subprocess.check_output([sys.executable, "-c", script], text=True).split())


def test_the_record_and_the_model_load_nothing_that_a_worker_can_do_without():
    loaded = loaded_by("reports")
    assert {"reports.record", "mechanisms"} <= loaded
    assert not loaded & {"reports.stored", "reports.phrases", "json", "difflib", "pkgutil"}


def test_the_renderers_load_no_heavy_library_until_they_run():
    loaded = loaded_by("reports.folder, reports.terminal, reports.junit")
    assert not loaded & {"jinja2", "rich", "numpy", "networkx", "z3", "hypothesis"}
