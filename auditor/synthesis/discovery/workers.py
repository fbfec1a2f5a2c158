"""Several searches at once, each from its own seed in a process that can be killed, and their best result."""

import queue
import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import replace

from auditor.sandbox import call_killably, tell
from auditor.sandbox.process import Died, Sandbox, WorkerError
from auditor.synthesis.discovery.changes import SearchSpace
from auditor.synthesis.discovery.seeker import GRACE_SECONDS, SearchNews, check_at_once, seek
from auditor.synthesis.domain import kinds_in_setting
from auditor.synthesis.question import Question
from mechanisms.setting import Setting
from mechanisms.wording import counted, decimal
from reports.synthesis.record import SearchLog, Synthesis
from strategies.kinds import KINDS

_POLL_SECONDS = 0.1
_STATIC_MEETS = "By the paper's Section 3, the static optimum meets these requirements. A longer search will not help."


def discover(
    question: Question,
    best_ratio: bool,
    space: SearchSpace,
    seed: int,
    jobs: int,
    budget: float,
    progress: Callable[[str, float, float], None],
) -> Synthesis:
    """`impossible` with a checked proof, or `undecided` with the best that was found. Ctrl-C ends it in the same way.

    With `best_ratio` it runs for the whole budget, unless no ratio at all is possible.
    """
    kinds = kinds_in_setting(question.lies, space.setting)
    log = SearchLog(seed, jobs)
    record = Synthesis(
        "undecided", str(space), question.properties, question.ratio, kinds, best_ratio, setting=space.setting
    )
    if reason := _nothing_to_find(question, kinds):
        return replace(record, reason=reason, search=SearchLog(seed, jobs=0))
    if _static_meets(question, best_ratio, space.setting):
        record = replace(record, notices=(_STATIC_MEETS,))
    latest, began = [SearchNews()] * jobs, time.time()
    try:
        with closing(_news(question, best_ratio, space, seed, jobs, began + budget)) as stream:
            for worker, news in stream:
                latest[worker] = news
                if news.settled:
                    break
                progress(_progress(latest), time.time() - began, budget)
    except KeyboardInterrupt:
        log = replace(log, interrupted=True)
    best = max(latest, key=lambda news: (news.settled, news.score))
    waiting = max((news.unchecked for news in latest if news.unchecked), key=lambda find: find.score, default=None)
    if log.interrupted and waiting and waiting.score > best.score:
        with suppress(KeyboardInterrupt, TimeoutError):
            progress(f"checking the last find, for up to {GRACE_SECONDS:g} s", time.time() - began, budget)
            best = call_killably(check_at_once, waiting, question, best_ratio, space, seconds=GRACE_SECONDS) or best
    log = replace(
        log,
        candidates=sum(news.candidates for news in latest),
        markets=sum(news.markets for news in latest),
        most_agents=max(news.most_agents for news in latest),
        most_wants=max(news.most_wants for news in latest),
        cpu_seconds=round(sum(news.cpu_seconds for news in latest), 1),
        near_miss=best.near_miss,
    )
    record = replace(record, explored=log.markets, proof=best.proof, search=log)
    if best.settled:
        return replace(record, answer="impossible")
    ratio = best.proof.holds_below if best_ratio and best.proof else question.ratio
    ended = latest[0].early_end if all(news.early_end for news in latest) else f"the budget of {budget:g} s ran out"
    reason = "the search was interrupted" if log.interrupted else ended
    return replace(record, ratio=ratio, reason=reason)


def _nothing_to_find(question: Question, kinds: Sequence[str]) -> str | None:
    if not (question.pareto or question.static_optimal or question.ratio):
        return "a mechanism that never trades meets the requirements. Require pareto or a ratio too"
    if all(KINDS[name].adds for name in kinds):
        return (
            "the optimum, with a fixed order for ties, meets the requirements. A conflict needs strategyproof, "
            "and --misreports that hide something"
        )
    return None


def _static_meets(question: Question, best_ratio: bool, setting: Setting) -> bool:
    """By Theorem 3.6 and Proposition 3.1, neither of which allows for a limit on cycles."""
    ratio = setting.max_wants if setting.retrading else 1
    if setting.max_cycle or ratio == 1:
        return not setting.max_cycle
    within = question.ratio is None or (not best_ratio and ratio is not None and ratio <= question.ratio)
    return within and not question.pareto


def _progress(latest: Sequence[SearchNews]) -> str:
    best = max(latest, key=lambda news: news.score)
    tried = f"{counted(sum(news.candidates for news in latest), 'market')} tried"
    if best.near_miss:
        return f"{tried}; the nearest miss leaves {best.near_miss.left} of {best.near_miss.allowed} outcomes"
    return f"{tried}; proved: no ratio below {decimal(best.score)}" if best.proof else tried


def _news(
    question: Question, best_ratio: bool, space: SearchSpace, seed: int, jobs: int, deadline: float
) -> Generator[tuple[int, SearchNews], None, None]:
    """Each worker's number and news, until all have stopped. Closing it kills them."""
    inbox: queue.SimpleQueue[tuple[int, SearchNews]] = queue.SimpleQueue()
    sandboxes = [Sandbox() for _ in range(jobs)]

    def run(worker: int) -> None:
        arguments = question, best_ratio, space, f"{seed}/{worker}", deadline
        try:
            with suppress(TimeoutError):
                sandboxes[worker].run(
                    _work, *arguments, deadline=deadline + GRACE_SECONDS, listen=lambda news: inbox.put((worker, news))
                )
        except Died as death:
            raise WorkerError(f"a worker {death.what}.\n{death.traceback}") from None

    with ThreadPoolExecutor(jobs, "swapaudit") as threads:
        try:
            runs = [threads.submit(run, worker) for worker in range(jobs)]
            while True:
                # `result` raises what went wrong in a worker.
                ended = [each.result() for each in runs if each.done()]
                try:
                    yield inbox.get(timeout=_POLL_SECONDS)
                except queue.Empty:
                    if len(ended) == jobs:
                        return
        finally:
            for sandbox in sandboxes:
                sandbox.close()


def _work(question: Question, best_ratio: bool, space: SearchSpace, seed: str, deadline: float) -> None:
    for news in seek(question, best_ratio, space, seed, deadline - time.time()):
        tell(news)
