"""The report in headless Chromium, offline."""

import re
import shutil
from pathlib import Path

import pytest

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        candidates = [
            *map(shutil.which, ("chromium", "chromium-browser", "google-chrome")),
            driver.chromium.executable_path,
        ]
        found = [path for path in candidates if path and Path(path).is_file()]
        if not found:
            pytest.skip("no Chromium was found")
        browser = driver.chromium.launch(executable_path=found[0])
        yield browser
        browser.close()


@pytest.fixture
def visit(browser):
    """Opens a report; afterwards, checks that it logged nothing and asked for nothing but itself."""
    context = browser.new_context(offline=True, viewport={"width": 1000, "height": 1500})
    page, complaints, requests, opened = context.new_page(), [], [], []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))

    def go(path):
        opened.append(path.as_uri())
        page.goto(path.as_uri())
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        return page

    yield go
    context.close()
    assert complaints == []
    assert [url for url in requests if not url.startswith("data:")] == opened


def pixels(page):
    return page.locator("canvas").first.evaluate("canvas => canvas.toDataURL()")


def red_pixels(page):
    return page.locator("canvas").evaluate(
        """canvas => {
            const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
            copy.drawImage(canvas, 0, 0);
            const { data } = copy.getImageData(0, 0, canvas.width, canvas.height);
            return data.filter((red, i) => i % 4 == 0 && data[i + 3] > 200 && red > data[i + 2] + 120).length;
        }"""
    )


def test_the_view_turns(visit, report):
    page = visit(report("collapsed"))
    first = pixels(page)
    page.locator("canvas").hover()
    page.mouse.down()
    page.mouse.move(700, 1000, steps=3)
    page.mouse.up()
    dragged = pixels(page)
    page.locator("canvas").press("ArrowLeft")
    keyed = pixels(page)
    page.get_by_label("Zoom in").click()
    assert len({first, dragged, keyed, pixels(page)}) == 4
    page.get_by_text("Reset view").click()
    assert pixels(page) == first


def test_the_view_plays_from_whole_to_damaged(visit, report, run):
    page, summary = visit(report("collapsed")), run("collapsed").summary
    page.clock.install()
    page.clock.pause_at("2100-01-01")
    page.get_by_role("button", name="Play").click()
    expect(page.locator(".readout")).to_have_text("Unloaded, 0 failures")
    assert red_pixels(page) == 0
    page.clock.run_for(500)
    assert page.locator(".frame").input_value() == "5"
    page.clock.run_for(20_000)
    ending = rf"{summary['peak_load_factor']:.4g} kN/m², held for [\d.]+ s, {len(summary['failures'])} fail"
    expect(page.locator(".readout")).to_contain_text(re.compile(ending))
    expect(page.locator(".play")).to_have_text("Play")
    assert red_pixels(page) > 50
    by_energy = pixels(page)
    page.locator(".field").select_option("strain")
    assert pixels(page) != by_energy
    expect(page.locator(".most")).to_contain_text("%")


def test_it_prints_with_every_figure_and_no_controls(visit, report):
    page = visit(report("collapsed"))
    page.set_viewport_size({"width": 673, "height": 1000})  # A4, less its margins
    page.emulate_media(media="print")
    expect(page.locator(".viewer")).to_be_hidden()
    expect(page.locator("figure:visible")).to_have_count(10)
    assert page.evaluate("document.documentElement.scrollWidth") <= 673
    assert 4 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 10


def test_names_stay_text(visit, report, run):
    page, name = visit(report("frame")), run("frame").summary["name"]
    assert page.title() == page.locator("h1").text_content() == name
    expect(page.locator("img:not([src^='data:'])")).to_have_count(0)
    page.locator(".magnify").select_option("1")
    page.locator("canvas").hover()
    expect(page.locator(".pointed")).to_have_text(name)


@pytest.mark.parametrize("names", [("survived",), ("peak",), ("solver_failed",), ("frame", "monitored")])
def test_other_reports_load_cleanly(visit, report, names):
    page = visit(report(*names))
    expect(page.locator(".readout", has_text=" failure")).to_have_count(len(names))


def test_a_study_s_report_loads_cleanly(visit, study_report):
    expect(visit(study_report("sweep")[1]).locator(".verdict")).to_contain_text("2 runs")


def test_an_assessment_prints_to_a4_with_its_drawing_on_the_first_page(visit, assessment_report):
    page = visit(assessment_report[1])
    page.set_viewport_size({"width": 673, "height": 1000})  # A4, less its margins
    page.emulate_media(media="print")
    drawing = page.locator("figure.sheet").bounding_box()
    assert drawing["y"] + drawing["height"] < 994
    assert page.evaluate("document.documentElement.scrollWidth") <= 673
    assert re.search(rb"/MediaBox \[0 0 59[45][\d.]* 84[12]", page.pdf(prefer_css_page_size=True))
