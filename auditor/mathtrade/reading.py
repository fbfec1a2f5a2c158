"""Open a file as a math trade's want lists, and say where TradeMaximizer 1.3c, or the eye, would read it otherwise."""

import re

from auditor.formats import refuse_other_markets
from auditor.formats.reader import Likeness
from auditor.formats.source import SPACES, MarketFile, quoted
from auditor.formats.wantlist import WANTLIST
from auditor.formats.wantlist_rules import MathTrade, resolved
from auditor.formats.wantlist_syntax import BEGIN, WantFile, parse
from auditor.mathtrade.clearing import Clearing
from auditor.mathtrade.priorities import notice_options
from mechanisms.wording import counted

_ODD_SPACE = re.compile(r"[^\S\x00-\x7f]")


def read_trade(source: MarketFile) -> MathTrade:
    """A want-list file under its own rules. What is ignored or dropped goes to the source's notices."""
    trade = resolved(parse(source, exact_spaces=True))
    source.check_size(len(trade.lists), len(trade.items) + sum(map(len, trade.wants)))
    notice_options(trade.file)
    if dropped := trade.dropped():
        source.notice(dropped[0].lower() + dropped[1:])
    return trade


def open_trade(source: MarketFile) -> MathTrade:
    """`read_trade` for a file that a user names. Raises `InputError` if it is something else, and says what."""
    refuse_other_markets(source)
    trade = read_trade(source)
    odd = [
        wanted
        for wanted in trade.file.lists
        if not (text := wanted.item + wanted.wants).isascii() and _ODD_SPACE.search(text)
    ]
    if odd:
        remark = (
            f"no-break spaces or the like stand on {counted(len(odd), 'list')}. As in TradeMaximizer, they are part "
            "of a name and separate nothing. If they should, replace them with plain spaces."
        )
        if 2 * len(odd) > len(trade.file.lists) and not any(trade.wants):
            raise source.error(remark, odd[0].line)
        source.notice(remark, odd[0].line)
    if not any(trade.wants) and WANTLIST.likeness(source) is Likeness.NONE:
        raise source.error("this is not a want-list file: no line wants another's item, as (user) item : wants does.")
    _notice_twin_users(trade)
    _notice_leniency(trade.file)
    return trade


def notice_given_up(clearing: Clearing) -> None:
    """Say so if the file's options make the best trades smaller than the largest."""
    if clearing.may_give_up_trades:
        best, largest = len(clearing.receipts(clearing.chosen)), clearing.largest()
        if best < largest:
            clearing.trade.file.source.notice(
                f"NONTRADE-COST is {clearing.priorities.nontrade_cost:,}, so dearer trades are given up. "
                f"That leaves {counted(best, 'trade')} of the {largest:,} that the lists allow."
            )


def _notice_twin_users(trade: MathTrade) -> None:
    file, first = trade.file, dict[str, str]()
    for user in (user for user in trade.users if user.is_named):
        if (twin := first.setdefault(file.folded(" ".join(user.name.split())), user.name)) != user.name:
            file.source.notice(
                f"{quoted(twin)} and {quoted(user.name)} differ only in spaces. As in TradeMaximizer, they are two "
                "users. If they are one, spell them alike.",
                trade.lists[user.lists[0]].line,
            )


def _notice_leniency(file: WantFile) -> None:
    """What is read here as it was meant, where TradeMaximizer stops or misreads it."""
    source, begun, remarks = file.source, False, dict[str, int]()
    lists = {wanted.line for wanted in file.lists}
    for number, line in source.lines():
        if line.startswith("#!") and begun:
            remarks.setdefault(
                "these options count here, but TradeMaximizer rejects options after the official names or a list. "
                "Move them to the top.",
                number,
            )
        elif line[0] == "!" and line.upper() == BEGIN and number > file.lists[0].line:
            remarks.setdefault(
                "these official names count here, but TradeMaximizer rejects them after a list. Move them up.", number
            )
        elif number in lists and re.match(rf"\([^) ]*+\)[^{SPACES}]++ ", line):
            remarks.setdefault(
                "no plain space follows the (user), so TradeMaximizer rejects or misreads this list. Add one.", number
            )
        begun = begun or line[0] != "#"
    if source.typed != source.text:
        both = enumerate(zip(source.typed.split("\n"), source.text.split("\n"), strict=False), 1)
        if unseen := next((number for number, (seen, raw) in both if seen != raw and number in lists), None):
            remarks[
                "a zero-width space or a separately stored accent is ignored here, but makes another name for "
                "TradeMaximizer, whose result may differ. Type the name again."
            ] = unseen
    for remark, number in remarks.items():
        source.notice(remark, number)
