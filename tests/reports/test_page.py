import shutil
from dataclasses import replace

import pytest
from playwright.sync_api import sync_playwright

import faults
from lpdual import VerifyOptions, verify
from support import SMALL

pytestmark = pytest.mark.system
HOSTILE_NAME = "<script>document.title='owned'</script>"


@pytest.mark.parametrize("faulty", [False, True])
def test_the_report_in_a_browser(tmp_path, monkeypatch, faulty):
    if faulty:
        faults.wrong_shift(monkeypatch)
    report = verify(replace(SMALL, name=HOSTILE_NAME), tmp_path, options=VerifyOptions(frames=30))
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "this test needs chromium on PATH"
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        requests, errors = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: errors.append(message.text))
        page.goto(report.html.as_uri())
        assert [url for url in requests if not url.startswith("data:")] == [report.html.as_uri()]
        assert not errors
        assert page.title() == f"Bit-accuracy report: {HOSTILE_NAME}"
        assert page.inner_text("#verdict").startswith("FAIL" if faulty else "PASS")
        assert page.evaluate("[...document.images].map(i => i.naturalWidth > 0)") == [True] * (
            2 + faulty
        )
        if faulty:
            assert "--only-frame 0" in page.inner_text("#mismatch pre")
        page.click("summary")
        assert page.locator("#frames tr:visible").count() == 31
        page.set_viewport_size({"width": 400, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= 400
