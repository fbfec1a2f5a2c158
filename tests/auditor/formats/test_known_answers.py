import pytest

from auditor.formats import read_market
from mechanisms.solvers.static import static_optimum


@pytest.mark.parametrize(
    ("file", "pooled", "format", "agents", "wants", "optimum"),
    [
        ("markets/figure-1.json", False, "json", 3, 4, 3),
        ("markets/no-truthful-optimum.json", False, "json", 5, 9, 4),
        ("wantlists/ask.txt", False, "wantlist", 597, 10_883, 197),
        ("wantlists/xmas.txt", False, "wantlist", 1_044, 34_804, 356),
        ("wantlists/onewant.txt", False, "wantlist", 1_146, 41_340, 355),
        ("wantlists/onewant.txt", True, "wantlist", 189, 8_735, 829),
        ("wantlists/BR2024May.txt", False, "wantlist", 874, 36_078, 196),
        ("wantlists/BR2024May.txt", True, "wantlist", 114, 6_179, 657),
        ("wantlists/RO2024May.txt", False, "wantlist", 2_090, 273_400, 78),
        ("wantlists/RO2024May.txt", True, "wantlist", 44, 21_201, 581),
        ("kidney/00036-00000001.wmd", False, "wmd", 16, 59, 4),
        ("kidney/00036-00000011.wmd", False, "wmd", 17, 108, 12),
        ("kidney/00036-00000031.wmd", False, "wmd", 32, 325, 23),
        ("kidney/00036-00000151.wmd", False, "wmd", 256, 16_328, 166),
        ("kidney/00036-00000231.wmd", False, "wmd", 1_024, 270_728, 659),
    ],
)
def test_real_files(data, file, pooled, format, agents, wants, optimum):
    reading = read_market(data / file, pool_users=pooled)
    assert (reading.format, len(reading.market.agents), reading.market.want_count) == (format, agents, wants)
    assert static_optimum(reading.market) == optimum
    assert format != "wantlist" or len(reading.notices) == 1
