"""Run a program that reads want lists on standard input and prints a result, where it can be killed."""

import os
import select
import subprocess
import tempfile
import time

from auditor.sandbox.process import Died, Sandbox
from auditor.targets.program import LONGEST_ANSWER, Command, ProgramFailed, check_runnable, ending

_SHOWN_LINES, _SHOWN_BYTES = 12, 2000


class TradeProgram:
    """Raises `InputError` if the command names no program."""

    def __init__(self, line: str, sandbox: Sandbox) -> None:
        self._words, self._sandbox = Command(line).words(), sandbox
        check_runnable(self._words[0])

    def output(self, wants: bytes, seconds: float) -> tuple[bytes, str]:
        """What it prints, and its last lines. Raises `ProgramFailed`, or `TimeoutError` after `seconds`."""
        try:
            # The user's own environment: the sandbox's fixes Python's hash seed, which would hide that randomness.
            call = self._words, wants, dict(os.environ)
            fault, out, err = self._sandbox.run(_run, *call, deadline=time.time() + seconds)
        except Died as death:
            raise ProgramFailed(f"ends the process that runs it, which {death.what}", "") from None
        said = "\n".join(filter(None, map(_last_lines, (out, err))))
        if fault:
            self._sandbox.stop()
            raise ProgramFailed(fault, said)
        return out, said


def _last_lines(output: bytes) -> str:
    lines = output[-_SHOWN_BYTES:].decode(errors="replace").splitlines()
    return "\n".join([line for line in lines if line.strip()][-_SHOWN_LINES:])


def _run(words: list[str], wants: bytes, environment: dict[str, str]) -> tuple[str, bytes, bytes]:
    """In the sandbox: how the program failed, if it did, and its two outputs."""
    with tempfile.TemporaryFile() as given:
        given.write(wants)
        given.seek(0)
        try:
            process = subprocess.Popen(
                words, stdin=given, stdout=subprocess.PIPE, stderr=subprocess.PIPE, env=environment
            )
        except OSError as error:
            return f"cannot be started: {error.strerror}", b"", b""
    assert process.stdout and process.stderr
    out, err = bytearray(), bytearray()
    with process.stdout, process.stderr:
        pipes = {process.stdout.fileno(): out, process.stderr.fileno(): err}
        while pipes:
            ended = process.poll() is not None
            ready = select.select(list(pipes), [], [], 0.05)[0]
            if ended and not ready:
                break  # something that it started holds the pipes open
            for pipe in ready:
                pipes[pipe] += (chunk := os.read(pipe, 1 << 20))
                if not chunk:
                    del pipes[pipe]
            del err[:-_SHOWN_BYTES]
            if len(out) > LONGEST_ANSWER:
                return f"prints more than {LONGEST_ANSWER >> 20} MB", bytes(out[-_SHOWN_BYTES:]), bytes(err)
    code = process.wait()
    return ending(code) if code else "", bytes(out), bytes(err)
