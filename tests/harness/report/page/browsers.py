"""Chromium and Firefox behind the few actions that the tests need. Clicks and keys are real input events."""

import base64
import contextlib
import time

from tests.harness.report.made_up import lacking, tool

WIDE = (1400, 900)
_QUIET = (
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
)


class Tab:
    def text(self, selector):
        return self.texts(selector)[0]

    def texts(self, selector):
        return self.js("s => [...document.querySelectorAll(s)].map(e => e.textContent)", selector)

    def value(self, selector):
        return self.js("s => document.querySelector(s).value", selector)

    def is_shown(self, selector):
        return self.js("s => document.querySelector(s).checkVisibility()", selector)

    def rows(self, table):
        script = "s => [...document.querySelectorAll(s)].map(row => [...row.cells].map(c => c.textContent))"
        return self.js(script, f"#{table} tbody tr:not(.why)")

    def column(self, table, title):
        place = self.texts(f"#{table} th").index(title)
        return [row[place] for row in self.rows(table)]

    def go(self, address):
        """Change the part of the address after the #, as a reader who follows a link does."""
        self.js("address => { location.hash = address; }", address)

    def until(self, script):
        deadline = time.monotonic() + 60
        while not self.js(f"() => {script}"):
            assert time.monotonic() < deadline, f"never true: {script}"
            time.sleep(0.05)


class Chromium(Tab):
    def __init__(self, downloads):
        program = tool("chromium", "chromium-browser", "google-chrome")
        try:
            from playwright.sync_api import sync_playwright
        except ImportError:
            lacking("playwright is not installed")
        self._playwright = sync_playwright().start()
        self._browser = self._playwright.chromium.launch(executable_path=program, args=_QUIET)
        self.page = self._browser.new_page(offline=True)
        self.page.set_default_timeout(60_000)
        self._events = []
        self.page.on("console", lambda message: self._events.append(message.text))
        self.page.on("pageerror", lambda error: self._events.append(error.stack))
        self.page.on("dialog", lambda dialog: (self._events.append("a script ran"), dialog.dismiss()))
        self.page.on("request", lambda request: self._events.append(request.url))

    def close(self):
        self._browser.close()
        self._playwright.stop()

    def complaints(self):
        """What has been logged or fetched since the last call, but for the pages themselves."""
        found, self._events[:] = list(self._events), []
        return [e for e in found if not (e.startswith("blob:") or (e.startswith("file:") and ".html" in e))]

    def open(self, url):
        self.page.goto(url)

    def js(self, function, argument=None):
        return self.page.evaluate(function, argument)

    def click(self, selector):
        self.page.locator(selector).first.click()

    def type(self, selector, text):
        self.page.fill(selector, text)

    def choose(self, selector, value):
        self.page.select_option(selector, value)

    def press(self, key):
        self.page.keyboard.press(key)

    def drag(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end)
        self.page.mouse.up()

    def back(self):
        self.page.go_back()

    def reload(self):
        self.page.reload()

    def resize(self, width, height):
        self.page.set_viewport_size({"width": width, "height": height})

    def printed(self):
        return self.page.pdf(format="A4")

    def download(self, selector):
        with self.page.expect_download() as download:
            self.click(selector)
        return download.value.path().read_bytes()


class Firefox(Tab):
    """Playwright drives only a Firefox of its own, so this speaks Marionette, which every Firefox has."""

    def __init__(self, downloads):
        program = tool("firefox-esr", "firefox")
        try:
            from marionette_driver.marionette import Marionette
        except ImportError:
            lacking("marionette_driver is not installed")
        self._downloads = downloads
        preferences = {
            "browser.download.folderList": 2,
            "browser.download.dir": str(downloads),
            "browser.download.alwaysOpenPanel": False,
        }
        # Port 0 lets Firefox take a free one, so that we never speak to a browser that another has started.
        log = str(downloads.parent / "gecko.log")
        self._driver = Marionette(bin=program, port=0, headless=True, prefs=preferences, gecko_log=log)
        self._driver.start_session()

    def close(self):
        self._driver.quit(in_app=False)
        self._driver.cleanup()

    def complaints(self):
        return self.js("() => window.complaints?.splice(0) ?? []")

    def open(self, url):
        self._driver.navigate(url)
        self.js("() => { window.complaints = []; onerror = (message) => complaints.push(message); }")

    def js(self, function, argument=None):
        return self._driver.execute_script(f"return ({function})(arguments[0]);", [argument], sandbox=None)

    def _find(self, selector):
        self.js("s => document.querySelector(s).scrollIntoView({block: 'center'})", selector)
        return self._driver.find_element("css selector", selector)

    def click(self, selector):
        self._find(selector).click()

    def type(self, selector, text):
        self.js("s => { document.querySelector(s).focus(); document.activeElement.select(); }", selector)
        self._driver.actions.sequence("key", "keys").send_keys(text).perform()

    def choose(self, selector, value):
        self._find(selector).find_element("css selector", f'option[value="{value}"]').click()

    def press(self, key):
        from marionette_driver.keys import Keys

        code = getattr(Keys, key.upper().replace("ARROW", "ARROW_").replace("ENTER", "RETURN"))
        self._driver.actions.sequence("key", "keys").key_down(code).key_up(code).perform()

    def drag(self, start, end):
        mouse = self._driver.actions.sequence("pointer", "mouse", {"pointerType": "mouse"})
        mouse.pointer_move(*map(round, start)).pointer_down().pointer_move(*map(round, end))
        mouse.pointer_up().perform()

    def back(self):
        self._driver.go_back()

    def reload(self):
        self._driver.refresh()

    def resize(self, width, height):
        self._driver.set_window_rect(width=width, height=height)

    def printed(self):
        a4 = {"page": {"width": 21.0, "height": 29.7}, "shrinkToFit": False}
        return base64.b64decode(self._driver._send_message("WebDriver:Print", a4, key="value"))

    def download(self, selector):
        before = set(self._downloads.iterdir())
        self.click(selector)
        deadline = time.monotonic() + 60
        while time.monotonic() < deadline:
            time.sleep(0.2)
            new = set(self._downloads.iterdir()) - before
            with contextlib.suppress(FileNotFoundError):
                if len(new) == 1 and (path := new.pop()).suffix != ".part" and path.stat().st_size:
                    return path.read_bytes()
        raise AssertionError(f"{selector} saved no file")


BROWSERS = {"chromium": Chromium, "firefox": Firefox}
