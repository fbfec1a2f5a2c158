"""The report in Chromium, opened as a file. Every test also fails on a console error or a request to the network."""

import json
from dataclasses import replace
from itertools import combinations

import pytest

from reports.html.report import to_html

LIE = "#m0-1 > .example"
OVERLAPS = """() => [...document.querySelectorAll('.outcome .graph')].flatMap(graph => {
    const frame = graph.getBoundingClientRect();
    const boxes = [...graph.querySelectorAll('text, .shape')].map(part => [part, part.getBoundingClientRect()]);
    const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    const cut = a => a.left < frame.left || a.right > frame.right || a.top < frame.top || a.bottom > frame.bottom;
    const covered = (one, a) => boxes.some(([other, b]) => one.parentNode !== other.parentNode && meet(a, b));
    return boxes.filter(([one, a]) => cut(a) || covered(one, a)).map(([part]) => part.parentNode.textContent);
})"""


@pytest.fixture
def visit(browser, tmp_path):
    problems, contexts = [], []

    def visit(html, width=1200, **options):
        path = tmp_path / "index.html"
        path.write_text(html, "utf-8")
        contexts.append(browser.new_context(viewport={"width": width, "height": 900}, offline=True, **options))
        page = contexts[-1].new_page()
        page.on("console", lambda message: message.type in ("error", "warning") and problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(error))
        page.on("request", lambda request: request.url != path.as_uri() and problems.append(request.url))
        page.goto(path.as_uri())
        return page

    yield visit
    for context in contexts:
        context.close()
    assert not problems


def holdings(outcome):
    return outcome.locator(".holdings li").all_text_contents()


def test_stepping_by_mouse_and_keyboard_moves_the_items(visit, audit):
    page = visit(to_html(audit))
    outcome = page.locator("#m0-2 .outcome").last
    start, first, second = (
        [f"{a} has {item}" for a, item in zip("abc", held, strict=True)] for held in ("zxy", "zyx", "xyz")
    )
    assert holdings(outcome) == start
    outcome.get_by_role("button", name="Next cycle").click()
    assert holdings(outcome) == first and outcome.locator("output").inner_text() == "After cycle 1 of 2"
    for key, expected in (
        ("Enter", second),
        ("ArrowRight", second),
        ("ArrowLeft", first),
        ("Home", start),
        ("End", second),
    ):
        page.keyboard.press(key)
        assert holdings(outcome) == expected
    assert outcome.locator(".edge.owns:not(.gone)").count() == 3 and outcome.locator(".edge.wants").count() == 0
    outcome.locator(".steps li").first.click()
    assert holdings(outcome) == first


@pytest.mark.parametrize(("motion", "parcels"), [("no-preference", 2), ("reduce", 0)])
def test_items_travel_unless_motion_is_unwelcome(visit, audit, motion, parcels):
    outcome = visit(to_html(audit), reduced_motion=motion).locator("#m0-2 .outcome").last
    count = "o => { o.querySelector('[data-step=next]').click(); return o.querySelectorAll('.parcel').length }"
    assert outcome.evaluate(count) == parcels


def test_without_javascript_the_steps_are_a_list(visit, audit):
    page = visit(to_html(audit), java_script_enabled=False)
    assert page.locator("#m0-2 .outcome").last.locator(".steps li").all_inner_texts() == [
        "b gets y from c, c gets x from b",
        "a gets x from c, c gets z from a",
    ]
    assert page.locator("button:visible").count() == 0


def test_truth_and_lie_share_a_layout_side_by_side(visit, audit):
    truth, lie = visit(to_html(audit)).locator(f"{LIE} .outcome .graph").all()
    places = "graph => [...graph.querySelectorAll('[data-node]')].map(node => node.getAttribute('transform'))"
    assert truth.evaluate(places) == lie.evaluate(places)
    assert truth.bounding_box()["y"] == lie.bounding_box()["y"]
    assert "hidden" in lie.locator(".tag").all_text_contents() and truth.locator(".hidden").count() == 0


def test_the_market_downloads_under_the_name_in_the_command(visit, hostile):
    page = visit(to_html(hostile))
    with page.expect_download() as download:
        page.locator(f"{LIE} a[download]").click()
    market = hostile.mechanisms[0].results[1].counterexample.market
    assert json.loads(download.value.path().read_text()) == market.to_json()
    assert f"--market {download.value.suggested_filename} " in page.locator(f"{LIE} .command").inner_text()


@pytest.mark.parametrize("width", [340, 720, 1200])
def test_hostile_names_stay_text_and_keep_the_layout(visit, hostile, hostile_club, width):
    for audit in (hostile, hostile_club):
        page = visit(to_html(audit), width)
        page.evaluate("document.querySelectorAll('details').forEach(details => { details.open = true })")
        page.evaluate("document.querySelectorAll('.steps li:first-child').forEach(step => step.click())")
        page.evaluate("document.querySelectorAll('.parcel').forEach(parcel => parcel.remove())")
        assert page.evaluate("[window.injected, document.images.length, document.scripts.length]") == [None, 0, 1]
        assert page.locator("#m0 h2 bdi").inner_text() == audit.mechanisms[0].name
        assert page.evaluate(OVERLAPS) == []
        for spacing in (0, 0.3):  # the second is wider than any font
            page.add_style_tag(
                content=f"body *:not(svg *) {{ letter-spacing: {spacing}em }} svg * {{ letter-spacing: 0 }}"
            )
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            assert page.locator("#summary").evaluate("card => card.scrollWidth <= card.clientWidth")


def test_ten_mechanisms_fit_one_screen(visit, sound):
    (record,) = sound.mechanisms
    plain = replace(record, results=(record.results[0], *record.results[2:]), cut_short=True, notes=("It is slow.",))
    page = visit(to_html(replace(sound, mechanisms=(record, *[plain] * 9))), 1280)
    assert page.locator("#summary").evaluate("card => card.getBoundingClientRect().bottom") <= 800


def test_a_cell_unfolds_its_result_and_no_label_of_a_plot_covers_another(visit, sound):
    page = visit(to_html(sound))
    plot = page.locator("#m0-3 .plot")
    assert not plot.is_visible()
    page.locator(".cell", has_text="ratio").click()
    assert plot.is_visible() and plot.locator("text").all_text_contents()[-3:] == ["4k", "optimum", "welfare"]
    boxes = [label.bounding_box() for label in plot.locator("text").all()]
    axes = (("x", "width"), ("y", "height"))
    for one, other in combinations(boxes, 2):
        assert any(one[at] + one[size] <= other[at] or other[at] + other[size] <= one[at] for at, size in axes)


def test_a_tangled_market_is_a_grid_that_steps_too(visit, tangled):
    page = visit(to_html(tangled), 340, reduced_motion="reduce")
    outcome = page.locator(".outcome").last
    assert page.evaluate(OVERLAPS) == [] and page.evaluate("document.documentElement.scrollWidth") <= 340
    assert sorted(outcome.locator(".grid .order").all_text_contents()) == sorted("1234" * 5)
    start = holdings(outcome)
    outcome.get_by_role("button", name="Next cycle").click()
    assert outcome.locator(".edge.owns:not(.gone)").count() == 5 and not set(holdings(outcome)) & set(start)


def test_a_market_of_thousands_steps_too(visit, large):
    page = visit(to_html(large))
    outcome = page.locator("#m0-1 .outcome").last
    assert page.evaluate(OVERLAPS) == []
    outcome.get_by_role("button", name="Next cycle").click()
    assert holdings(outcome) == ["user 1000 has game 1001", "user 1001 has game 1000"]


def test_dark_on_screen_but_light_and_unfolded_in_print(visit, audit):
    page = visit(to_html(audit), color_scheme="dark")
    paper = "getComputedStyle(document.body).backgroundColor"
    assert page.evaluate(paper) == "rgb(17, 20, 25)"
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.evaluate(paper) == "rgb(255, 255, 255)"
    assert page.locator("button:visible").count() == page.locator("details:not([open])").count() == 0


def test_in_a_notebook_it_works_and_restyles_nothing(visit, hostile):
    page = visit(f"<!doctype html><meta charset=utf-8><p>A cell</p>{hostile._repr_html_()}")
    assert page.evaluate("[getComputedStyle(document.body).margin, document.styleSheets.length]") == ["8px", 0]
    report = page.frame_locator("iframe")
    report.locator(".cell.broken").first.click()
    assert abs(report.locator("#m0-1").evaluate("card => card.getBoundingClientRect().top")) < 30
    report.locator(f"{LIE} [data-step=next]").first.click()
    assert report.locator(f"{LIE} output").first.inner_text() == "After cycle 1 of 2"
