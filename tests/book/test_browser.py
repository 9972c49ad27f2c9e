"""The published pages and their sliders, in a browser that has only the book's files."""

import io

import pytest
from matplotlib.image import imread
from programs import find
from recorded import BUILD

pytestmark = [pytest.mark.book, pytest.mark.needs("Chromium")]

#: The pages with a figure to play with, and how many sliders each has.
SLIDERS = {"method/pboxes": 2, "method/propagation": 1, "method/when": 2}
PHONE = {"width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": True}
CSS, SPOKEN = "css selector", "aria-valuetext"
TYPESET = "Promise.resolve(window.MathJax?.startup?.promise).then(arguments[0])"


@pytest.fixture(scope="module")
def browser():
    webdriver = pytest.importorskip("selenium.webdriver")
    options = webdriver.ChromeOptions()
    options.binary_location = find("Chromium")
    for flag in ("headless", "no-sandbox", "disable-dev-shm-usage", "disable-component-update"):
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(find("chromedriver"))) as driver:
        driver.execute_cdp_cmd("Network.enable", {})
        driver.execute_cdp_cmd("Network.setBlockedURLs", {"urls": ["http://*", "https://*"]})
        driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", PHONE)
        driver.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": True})
        yield driver


@pytest.fixture(params=SLIDERS)
def figure(browser, request):
    path = BUILD / "html" / "book" / f"{request.param}.html"
    assert path.exists(), f"{path} is missing: build the book first"
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "screen"})
    browser.get(path.as_uri())
    browser.execute_async_script(TYPESET)
    (found,) = browser.find_elements(CSS, ".play")
    assert len(found.find_elements(CSS, "input")) == SLIDERS[request.param]
    return found


def test_every_page_fits_a_phone_and_shows_its_formulas(browser):
    pages, faulty = sorted(BUILD.glob("html/book/**/*.html")), []
    for page in pages:
        browser.get(page.as_uri())
        browser.execute_async_script(TYPESET)
        width = browser.execute_script("return document.documentElement.scrollWidth")
        if width > PHONE["width"] or browser.find_elements(CSS, "mjx-merror"):
            faulty.append(page.name)
    assert pages and faulty == []


def picture(figure):
    return imread(io.BytesIO(figure.find_element(CSS, ".play-chart").screenshot_as_png))


def alike(first, second):
    """A repaint may smooth an edge a few shades differently."""
    return abs(first - second).max() < 0.1


def sentence(figure):
    return figure.find_element(CSS, ".play-text").text


def test_each_slider_changes_the_figure_by_keyboard(browser, figure):
    from selenium.webdriver import Keys

    address = browser.current_url
    for slider in figure.find_elements(CSS, "input"):
        assert slider.accessible_name
        drawn, said, value = picture(figure), sentence(figure), slider.get_attribute(SPOKEN)
        slider.send_keys(Keys.ARROW_RIGHT)
        assert not alike(picture(figure), drawn)
        assert sentence(figure) != said and slider.get_attribute(SPOKEN) != value
        slider.send_keys(Keys.ARROW_LEFT)
        assert alike(picture(figure), drawn) and sentence(figure) == said
    assert browser.current_url == address  # The arrows did not turn the page.


def test_each_slider_answers_a_finger_on_a_phone(browser, figure):
    assert browser.execute_script("return document.documentElement.scrollWidth") <= PHONE["width"]
    for slider in figure.find_elements(CSS, "input"):
        before = sentence(figure)
        box = browser.execute_script(
            "arguments[0].scrollIntoView({block: 'center', behavior: 'instant'});"
            "return arguments[0].getBoundingClientRect()",
            slider,
        )
        assert box["height"] >= 24 and box["width"] >= 250
        finger = {"x": box["right"] - 5, "y": box["top"] + box["height"] / 2}
        for kind, points in ("touchStart", [finger]), ("touchEnd", []):
            browser.execute_cdp_cmd(
                "Input.dispatchTouchEvent", {"type": kind, "touchPoints": points}
            )
        assert slider.get_property("value") == slider.get_property("max")
        assert sentence(figure) != before


def test_print_has_a_still_of_the_first_position(browser, figure):
    still, live = (figure.find_element(CSS, name) for name in (".play-still", ".play-live"))
    first = sentence(figure)
    assert live.is_displayed() and not still.is_displayed()
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    assert still.is_displayed() and not live.is_displayed()
    assert still.find_element(CSS, "img").get_property("naturalWidth") > 500
    assert still.text.endswith(first)
