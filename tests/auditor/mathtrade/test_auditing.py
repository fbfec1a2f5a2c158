import pytest

from auditor.mathtrade import lies
from auditor.mathtrade.auditing import audit_trade
from auditor.mathtrade.lies import UserLies
from auditor.mathtrade.records import cleared
from auditor.mathtrade.rewriting import Rewriter


def received(clearing, user):
    return sum(receipt.given.user == user for loop in cleared(clearing).loops for receipt in loop)


@pytest.mark.parametrize("enumerated", [True, False])
def test_findings_agree_with_trying_every_lie(small_trade, clearing_of, monkeypatch, enumerated):
    if not enumerated:
        monkeypatch.setattr(lies, "_MOST_ENUMERATED", 0)
    kinds = []
    for seed in range(70):
        trade = small_trade(seed, 8, 6) if seed % 2 else small_trade(seed, 9, 7, wants=4, schemes=[""])
        audit = audit_trade(clearing_of(trade.text), budget=60)
        gains = {gain.user: gain for gain in audit.gains}
        for user in audit.users:
            most = max(trade.counts(user.user))
            if gain := gains.get(user.user):
                changed = trade.as_in(gain.content)
                assert changed.lists.keys() == trade.lists.keys()
                for key, words in changed.lists.items():
                    assert set(words) <= set(trade.lists[key]) if key[0] == user.user else words == trade.lists[key]
                assert received(clearing_of(gain.content), user.user) == gain.lie > gain.truth == user.truth
                assert gain.sure == (min(changed.counts(user.user)) > most)
                kinds.append(gain.sure)
            if user.outcome == "cannot-gain":
                assert all(sum((user.user, a) in trade.lists for a, _ in t) <= user.truth for t in trade.trades())
            elif enumerated and len(every := list(trade.lies(user.user))) <= 64:
                assert bool(gain) == any(received(clearing_of(lie.text), user.user) > user.truth for lie in every)
                assert bool(gain and gain.sure) == any(min(lie.counts(user.user)) > most for lie in every)
    assert set(kinds) == {True, False}


def test_a_lie_is_shrunk_to_what_matters(club, clearing_of):
    text = club.read_text().replace("09-CRIB : 12-CARR", "09-CRIB : 12-CARR 01-GO ; 05-MANC")
    found = [
        (g.user, g.truth, g.lie, g.sure, [line.after for line in g.lines]) for g in audit_trade(clearing_of(text)).gains
    ]
    assert found == [
        ("user-1", 1, 2, True, ["(user-1) %CHESS : 03-CHESS"]),
        ("user-7", 1, 2, False, ["(user-7) 08-BACK : 13-REVE"]),
    ]


@pytest.mark.parametrize(
    ("line", "after"),
    [
        (b"(u:1)A:B;C=2 b ;D", b"(u:1)A:;C=2 ;D"),
        (b"  (u) A\tC ; B", b"(u) A\tC"),
        (b"A;C B", b"A;C"),
        (b"(A) A B", b"(A) A"),
        (b"(Jos\xe9) A : B \xe9", b"(Jos\xe9) A : \xe9"),
    ],
)
def test_only_the_hidden_wants_leave_the_file(clearing_of, line, after):
    form = b"# caf\xe9\r\n\r%s\r\nB : A\nC : A\r\n\x1a"
    assert Rewriter(clearing_of(form % line).trade).content(frozenset({(0, frozenset("B"))})) == form % after


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_program_is_given_plain_utf8(clearing_of, encoding):
    assert Rewriter(clearing_of("é : B\nB : é\n".encode(encoding)).trade).content() == "é : B\nB : é\n".encode()


def test_users_are_untried_when_the_budget_is_spent(club, clearing_of):
    audit = audit_trade(clearing_of(club.read_text()), budget=1e-9)
    assert (audit.stop, audit.exit_code, audit.gains) == ("budget", 2, ())
    assert {user.outcome for user in audit.users} == {"untried"}


def test_an_interruption_keeps_what_was_found(club, clearing_of):
    def interrupt(text):
        if text.endswith("1 lie"):
            raise KeyboardInterrupt

    audit = audit_trade(clearing_of(club.read_text()), budget=1000, progress=interrupt)
    assert (audit.stop, audit.exit_code, len(audit.gains)) == ("interrupted", 130, 1)
    assert audit.with_outcome("untried")


@pytest.mark.parametrize(("name", "liar", "most"), [("BR2024May", "user114", 3), ("onewant", "user79", 7)])
def test_the_known_sure_lies_are_found_in_the_first_round(data, clearing_of, name, liar, most):
    clearing = clearing_of((data / f"wantlists/{name}.txt").read_bytes())
    [user] = [user for user in clearing.trade.users if user.name == liar]
    search = UserLies(clearing, user)
    hidings = (hiding for seed in (0, 1) for hiding in search.likely(most, seed))
    sure = next(hiding for hiding in hidings if clearing.fewest(search.after(hiding), user) > most)
    assert clearing.most(clearing.best, user) == most
    assert received(clearing_of(Rewriter(clearing.trade).content(sure)), liar) > most
