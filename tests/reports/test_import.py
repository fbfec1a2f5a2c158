import subprocess
import sys


def test_the_record_and_the_model_load_nothing_that_a_worker_can_do_without():
    script = "import sys; early = set(sys.modules); import reports; print(*set(sys.modules) - early)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert {"reports.record", "mechanisms"} <= loaded
    assert not loaded & {"reports.stored", "reports.phrases", "json", "difflib", "pkgutil"}
