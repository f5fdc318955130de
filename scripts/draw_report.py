"""Make docs/images/report.png: the top of the report on the simulated sample print.

Usage: python -m scripts.draw_report
It needs Chromium, on Linux or macOS. The report's tests use its `browser` too.
"""

import json
import subprocess
import tempfile
from base64 import b64decode
from contextlib import contextmanager
from io import BytesIO
from itertools import count
from pathlib import Path

from PIL import Image

from benchmarks.chromium import offline_flags
from profilemaker.options import ProfileOptions
from profilemaker.workflows.build import build

ROOT = Path(__file__).resolve().parent.parent
WIDTH = 1000


class Tab:
    """A page in Chromium, driven through the DevTools protocol."""

    def __init__(self, process):
        self.process, self.numbers, self.session, self.events = process, count(1), {}, []
        target = self.send("Target.createTarget", url="about:blank")
        self.session = self.send("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Network", "Log", "Runtime"):
            self.send(f"{domain}.enable")

    def send(self, method, **params):
        number = next(self.numbers)
        message = {"id": number, "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(message).encode() + b"\0")
        self.process.stdin.flush()
        while (reply := self._receive()).get("id") != number:
            pass
        return reply["result"]

    def open(self, path, width, scheme="light"):
        """Load a local file, and keep the events of that load alone."""
        metrics = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
        self.send("Emulation.setDeviceMetricsOverride", **metrics)
        feature = {"name": "prefers-color-scheme", "value": scheme}
        self.send("Emulation.setEmulatedMedia", features=[feature])
        self.events.clear()
        self.send("Page.navigate", url=path.as_uri())
        while not self.seen("Page.loadEventFired"):
            self._receive()

    def seen(self, method):
        return [event["params"] for event in self.events if event.get("method") == method]

    def value(self, expression):
        answer = self.send("Runtime.evaluate", expression=expression, returnByValue=True)
        return answer["result"]["value"]

    def screenshot(self, height):
        clip = {"x": 0, "y": 0, "width": self.value("innerWidth"), "height": height, "scale": 1}
        shot = self.send("Page.captureScreenshot", clip=clip, captureBeyondViewport=True)
        return Image.open(BytesIO(b64decode(shot["data"]))).convert("RGB")

    def _receive(self):
        message = bytearray()
        while (byte := self.process.stdout.read(1)) != b"\0":
            if not byte:
                raise EOFError("Chromium has stopped")
            message += byte
        self.events.append(json.loads(message))
        return self.events[-1]


@contextmanager
def browser(folder):
    """Yield a tab of a headless Chromium that keeps its settings in `folder`."""
    command = [
        # Chromium talks on descriptors 3 and 4, so no port is opened.
        *("sh", "-c", 'exec chromium "$@" 3<&0 4>&1 >/dev/null 2>&1', "sh"),
        *offline_flags(folder),
        *("--hide-scrollbars", "--remote-debugging-pipe"),
    ]
    # It quits when its pipe is closed.
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        yield Tab(process)


def main():
    samples = ROOT / "sample_targets"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        build(
            samples / "print.tif",
            samples / "print.txt",
            output=folder / "print.icc",
            profile=ProfileOptions(model="Simulated scanner"),
            report=folder / "report.html",
        )
        with browser(folder / "browser") as tab:
            tab.open(folder / "report.html", WIDTH)
            bottom = tab.value("document.querySelector('.pair').getBoundingClientRect().bottom")
            picture = tab.screenshot(round(bottom) + 30)
    picture.save(ROOT / "docs" / "images" / "report.png", optimize=True)


if __name__ == "__main__":
    main()
