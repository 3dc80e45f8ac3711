"""A report in headless Chromium."""

import os
import shutil
from contextlib import contextmanager

import pytest
from selenium import webdriver
from selenium.webdriver.support.ui import Select, WebDriverWait

LAPTOP, PHONE = (1366, 680), (390, 750)
_FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-dev-shm-usage",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


@contextmanager
def chromium():
    binary = shutil.which("chromium") or shutil.which("chromium-browser")
    if not binary or not shutil.which("chromedriver"):
        pytest.skip("needs chromium and chromedriver on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in _FLAGS + ["--no-sandbox"] * root:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield driver


class Page:
    def __init__(self, driver, folder, size=LAPTOP):
        self.driver, self.run = driver, driver.execute_script
        metrics = {"width": size[0], "height": size[1], "deviceScaleFactor": 1}
        driver.execute_cdp_cmd(
            "Emulation.setDeviceMetricsOverride", metrics | {"mobile": size == PHONE}
        )
        driver.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": size == PHONE})
        self.complaints()
        driver.get((folder / "report.html").resolve().as_uri())
        self.wait()

    def until(self, condition):
        WebDriverWait(self.driver, 60, 0.05).until(lambda _: condition())

    def wait(self):
        self.until(lambda: self.run("return document.body.ariaBusy") == "false")

    def complaints(self):
        """Errors of scripts, and whatever the security policy blocked."""
        return [entry["message"] for entry in self.driver.get_log("browser")]

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def texts(self, selector):
        """Of the elements that are shown."""
        return self.run(
            "return [...document.querySelectorAll(arguments[0])]"
            ".filter(e => e.checkVisibility()).map(e => e.innerText ?? e.textContent)",
            selector,
        )

    def curve(self, figure, name):
        """The x and y that Plotly holds for a line of a figure's first panel."""
        return self.run(
            "const line = document.querySelector(`#${arguments[0]} .js-plotly-plot`).data"
            ".find(t => t.hovertemplate?.startsWith(`${arguments[1]}:`)); return [line.x, line.y]",
            figure,
            name,
        )

    def press(self, figure, key):
        self.find(f"#{figure} input").send_keys(key)
        self.wait()

    def choose(self, point):
        Select(self.find("#point")).select_by_value(str(point))
        self.wait()
