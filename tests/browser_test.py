#!/usr/bin/python3
"""Opens reports in Chromium: each shows all its figures, fits the screen and requests nothing."""

import json
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from selenium import webdriver
from selenium.webdriver.chrome.service import Service

PROGRAM = sys.argv.pop()
EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
WALKER = (EXAMPLES / "walker.toml", "--section=heel strike")
DESKTOP, PHONE = 1280, 375
NAME = '<img src="missing.png"><script>document.title = "ran"</script>'


class Reports(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        options = webdriver.ChromeOptions()
        # Chromium has no sandbox as root, and resolves no name here.
        for flag in ("headless=new", "no-sandbox", "host-resolver-rules=MAP * ~NOTFOUND"):
            options.add_argument("--" + flag)
        for flag in ("disable-dev-shm-usage", "remote-debugging-pipe"):
            options.add_argument("--" + flag)
        options.set_capability("goog:loggingPrefs", {"performance": "ALL"})
        service = Service(shutil.which("chromedriver"))
        cls.browser = webdriver.Chrome(service=service, options=options)
        cls.addClassCleanup(cls.browser.quit)

    def setUp(self):
        self.folder = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, self.folder)

    def requests_of(self, page, width):
        screen = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": width == PHONE}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        self.browser.get("about:blank")
        self.browser.get_log("performance")
        self.browser.get(page.as_uri())
        events = [json.loads(e["message"])["message"] for e in self.browser.get_log("performance")]
        sent = [e["params"] for e in events if e["method"] == "Network.requestWillBeSent"]
        urls = [each["request"]["url"] for each in sent if each["documentURL"] == page.as_uri()]
        return [url for url in urls if not url.startswith("data:")]

    def check(self, *arguments):
        out = self.folder / "out"
        subprocess.run([PROGRAM, *arguments, "--out", out], check=True, capture_output=True)
        figures = len(list(out.glob("*.gp")))
        self.assertGreater(figures, 0)
        page = Path(shutil.copy(out / "report.html", self.folder))  # away from its files
        run = self.browser.execute_script
        for width in (DESKTOP, PHONE):
            self.assertEqual(self.requests_of(page, width), [page.as_uri()])
            self.assertEqual(run("return document.querySelectorAll('figure').length"), figures)
            drawn = run("return [...document.images].map(image => image.naturalWidth > 0)")
            self.assertEqual(drawn, [True] * figures)
            run("document.querySelectorAll('details').forEach(each => each.open = true)")
            self.assertLessEqual(run("return document.documentElement.scrollWidth"), width)

    def test_study_with_markup_in_its_name(self):
        model = self.folder / "model.toml"
        text = (EXAMPLES / "ball.toml").read_text()
        model.write_text(text.replace('"Bouncing ball"', f"'{NAME}'"))
        self.check("study", model, "--budgets", "1e3,3e3,1e4")
        self.assertEqual(self.browser.title, NAME)

    def test_simulate_with_derivatives(self):
        self.check("simulate", EXAMPLES / "rink.toml", "--sensitivity", "all")

    def test_orbit(self):
        self.check("orbit", *WALKER, "--follow=slope=0.016")

    def test_diagram(self):
        self.check("diagram", *WALKER, "--sweep=slope=0.01:0.02:5", "--lyapunov")

    def test_verify(self):
        self.check("verify", EXAMPLES / "ball.toml")

    def test_optimize(self):
        self.check("optimize", EXAMPLES / "cart-rebound.toml", "--intervals", "50")

    def test_a_request_would_be_seen(self):
        page = self.folder / "page.html"
        page.write_text(NAME)
        self.assertIn((self.folder / "missing.png").as_uri(), self.requests_of(page, DESKTOP))


unittest.main()
