"""Make the manual's two pictures of the page of `serve`, with simulated slides.

Usage: python -m scripts.draw_serve
It needs Chromium. The page's tests use its `browser` too.
"""

import shutil
import tempfile
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect, sync_playwright

from benchmarks.chromium import offline_flags
from benchmarks.faded_slides import drawn_stock, in_the_dark
from benchmarks.fading import save
from benchmarks.serve import ROOT, served
from profilemaker import characterise
from sample_targets.scene import landscape

WIDTH = 1000
# Playwright gives these itself.
_LEFT_OUT = ("--headless", "--user-data-dir", "--host-resolver-rules")


@contextmanager
def browser():
    """Yield the system's Chromium, which can reach only this computer."""
    flags = [flag for flag in offline_flags(Path()) if not flag.startswith(_LEFT_OUT)]
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(
            executable_path=shutil.which("chromium"),
            args=[*flags, "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
        )
        yield chromium
        chromium.close()


def _draw_converting(page, folder):
    film, ageing = drawn_stock(), in_the_dark((0.4, 0.85, 0.65), 0.08)
    characterise(film.target).profile().save(folder / "scanner.icc")
    page.set_input_files("#scan-input", folder / "scanner.icc")
    scans = [film.scan(film.amounts(landscape(seed)), ageing) for seed in range(4)]
    slides = [save(folder / f"slide {number}.tif", scan) for number, scan in enumerate(scans, 1)]
    page.set_input_files("#photograph-input", slides)
    page.get_by_label("Restore faded colours").check()
    expect(page.locator("#sheet > li").last).to_contain_text("left", timeout=60_000)
    page.locator("#pictures").screenshot(path=ROOT / "docs/images/converting.jpg", quality=80)


def main():
    samples = ROOT / "sample_targets"
    with tempfile.TemporaryDirectory() as name, served(Path(name)) as server, browser() as chromium:
        page = chromium.new_page(viewport={"width": WIDTH, "height": 800})
        page.goto(server.address)
        page.set_input_files("#scan-input", [samples / "slide.png", samples / "slide.txt"])
        expect(page.locator("#near-media .figure").last).to_contain_text("≈", timeout=60_000)
        cards = page.locator("#near-media").bounding_box()
        clip = {"x": 0, "y": 0, "width": WIDTH, "height": cards["y"] + cards["height"] + 14}
        picture = Image.open(BytesIO(page.screenshot(clip=clip, full_page=True))).convert("RGB")
        _draw_converting(page, Path(name))
    fewer = picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=3, dither=Image.Dither.NONE)
    fewer.save(ROOT / "docs" / "images" / "serve.png", optimize=True)


if __name__ == "__main__":
    main()
