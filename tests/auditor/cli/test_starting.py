"""The help pages, the short way to `run`, and what the entry point does with signals."""

import json
import sys

import pytest
import typer

from auditor.cli import app
from auditor.cli.one_market import plain_arguments
from strategies.families import figure_1


@pytest.mark.parametrize("rest", [["m.json"], ["m.json", "--json"], ["absent.json"], ["m.json", "--pool-users"]])
def test_a_plain_run_does_what_the_parsed_one_does(desk, rest):
    (desk.folder / "m.json").write_text(json.dumps(figure_1().to_json()))
    plain, parsed = ["run", "static", "--market", *rest], ["run", "--market", *rest, "static"]
    assert plain_arguments(plain) and not plain_arguments(parsed)
    one, other = desk.run(*plain), desk.run(*parsed)
    assert (one.returncode, one.stdout, one.stderr) == (other.returncode, other.stdout, other.stderr)


def test_the_help_of_audit_has_every_flag_under_a_heading(desk):
    page = desk.run("audit", "--help").stdout
    flags = [flag for option in typer.main.get_command(app).commands["audit"].params for flag in option.opts]
    assert [flag for flag in flags if flag.startswith("--") and flag not in page] == []
    assert "What to audit:" in page and page.count("\n  swapaudit audit ") == 2


def test_json_prints_the_record_and_nothing_else(desk):
    done = desk.run("audit", "static", "--agents", 2, "--one-each", "--json")
    assert json.loads(done.stdout) == json.loads((desk.folder / "swapaudit-report/audit.json").read_text())


def test_version_and_whole_descriptions(desk):
    assert desk.run("--version").stdout.startswith("swapaudit 0.")
    assert "..." not in desk.run("--help").stdout.partition("Commands:")[2]


@pytest.mark.parametrize("blow", ["SIGINT", "SIGTERM"])
def test_a_signal_that_lands_in_a_finalizer_still_ends_the_command(desk, blow):
    script = desk.write(f"""
        import signal
        from auditor import cli

        class Litter:
            def __del__(self):
                signal.raise_signal(signal.{blow})

        def clear(**arguments):
            Litter()
            time.sleep(30)

        cli.one_market.clear = clear
        cli.main()
    """)
    desk.command = (sys.executable, script)
    done = desk.run("run", "static", "--market", "m.json")
    assert (done.returncode, done.stderr) == (130, "Interrupted.\n")


def test_ctrl_c_while_the_commands_load_gives_no_traceback(desk):
    script = desk.write("""
        import signal
        from auditor import cli

        sys.addaudithook(lambda event, about: event == "import" and about[0] == "typer" and signal.raise_signal(2))
        cli.main()
    """)
    desk.command = (sys.executable, script)
    done = desk.run("list")
    assert (done.returncode, done.stderr) == (130, "Interrupted.\n")
