"""How soon the page answers, against a whole `build`, and whether its memory stays level.

python -m benchmarks.serve DATA_FOLDER
The memory is read on Linux only. The page's tests use `served` and `Tab` too.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path
from statistics import median
from urllib.parse import urlencode, urlsplit

import numpy as np
import tifffile

from benchmarks.measure import PROFILEMAKER, measure
from benchmarks.scan_changes import enlarged

ROOT = Path(__file__).resolve().parent.parent
ROUNDS, BUILDS, LARGE_BYTES = 5, 20, 500e6
PICTURES, BATCH_BYTES = 200, 2e9
CHANGES = [
    ("medium", "ilfochrome"),
    ("medium", "agfa-paper"),
    ("template", "v2"),
    ("template", "vuescan"),
]


@dataclass(frozen=True)
class Server:
    """A running `serve`, whose home and temporary folder are under `folder`."""

    address: str
    process: subprocess.Popen
    folder: Path

    def request(self, method, path, body=None, headers=None):
        """Return the response, with its `content`. A path without a first slash gets the token."""
        address = urlsplit(self.address)
        connection = HTTPConnection(address.netloc, timeout=600, blocksize=1 << 20)
        try:
            whole = path if path.startswith("/") else address.path + path
            connection.request(method, whole, body, headers or {})
            response = connection.getresponse()
            response.content = response.read()
            return response
        finally:
            connection.close()

    def megabytes(self, kind="VmRSS"):
        lines = Path(f"/proc/{self.process.pid}/status").read_text().splitlines()
        return next(int(line.split()[1]) for line in lines if line.startswith(kind)) * 1024 / 1e6


class Tab:
    """What a browser's tab does, without the browser."""

    def __init__(self, server):
        self.server = server
        self.path = f"tabs/{json.loads(server.request('POST', 'tabs').content)['tab']}"

    def add(self, path, name=None, purpose="target"):
        query = urlencode({"name": name or path.name, "purpose": purpose})
        with path.open("rb") as file:
            size = {"Content-Length": str(path.stat().st_size)}
            response = self.server.request("PUT", f"{self.path}/files?{query}", file, size)
        return json.loads(response.content)

    def ask(self, question, **choices):
        response = self.server.request("POST", f"{self.path}/{question}", json.dumps(choices))
        return json.loads(response.content)

    def download(self, file, **choices):
        query = urlencode({"choices": json.dumps(choices)})
        return self.server.request("GET", f"{self.path}/{file}?{query}")


@contextmanager
def served(folder, command=PROFILEMAKER):
    """Yield a server on a free port, which installs and keeps nothing outside `folder`."""
    (folder / "tmp").mkdir(parents=True, exist_ok=True)
    private = {"HOME": folder, "XDG_DATA_HOME": folder / "share", "TMPDIR": folder / "tmp"}
    with (
        (folder / "stderr").open("w") as errors,
        subprocess.Popen(
            [*command, "serve", "--port", "0", "--no-browser"],
            stdout=subprocess.PIPE,
            stderr=errors,
            text=True,
            cwd=folder,
            env=os.environ
            | {name: str(path) for name, path in private.items()}
            | {"PYTHONPATH": str(ROOT) if command == PROFILEMAKER else ""},
        ) as process,
    ):
        try:
            yield Server(process.stdout.readline().strip(), process, folder)
        finally:
            process.terminate()


def _seconds(tab, question, **choices):
    start = time.perf_counter()
    answer = tab.ask(question, **choices)
    assert "problem" not in answer, answer
    return time.perf_counter() - start


def _changes(server, target):
    """Each change follows a newly studied target, so that no profile is at hand."""
    page, whole = ({change: [] for change in CHANGES} for _ in range(2))
    tab = Tab(server)
    tab.add(target[1])
    for _ in range(ROUNDS):
        scan = tab.add(target[0])
        _seconds(tab, "target")
        for name, value in CHANGES:
            page[name, value].append(_seconds(tab, "profile", **{name: value}))
            build = [*PROFILEMAKER, "build", *target, f"--{name}={value}"]
            whole[name, value].append(measure([*build, "-o", server.folder / "x.icc"]).seconds)
        tab.ask("remove", file=scan["id"])
    for change in CHANGES:
        ours, theirs = median(page[change]), median(whole[change])
        print(
            f"{' '.join(change):20}{ours:5.2f} s, {ours / theirs:.2f} of `build` ({theirs:.2f} s)"
        )


def _many_builds(server, target):
    tab, sizes = Tab(server), []
    for _ in range(BUILDS):
        files = [tab.add(path) for path in target]
        _seconds(tab, "target")
        _seconds(tab, "estimate", medium="ilfochrome")
        _seconds(tab, "picture", file=files[0]["id"], medium="ilfochrome")
        sizes.append(server.megabytes())
        for file in files:
            tab.ask("remove", file=file["id"])
    print(f"MB after each of {BUILDS} builds:", *(f"{size:.0f}" for size in sizes))


def _large_scan(server, target):
    original = tifffile.imread(target[0]).astype(np.uint16) * 257
    width = round((LARGE_BYTES / 6 * original.shape[1] / original.shape[0]) ** 0.5)
    tifffile.imwrite(large := server.folder / "large.tif", enlarged(original, width))
    tab, before = Tab(server), server.megabytes("VmHWM")
    scan = tab.add(large)
    print(f"a {scan['size'] / 1e6:.0f} MB scan: its upload adds", end=" ")
    print(f"{server.megabytes('VmHWM') - before:.0f} MB to the peak memory;", end=" ")
    tab.add(target[1])
    _seconds(tab, "target")
    preview = tab.ask("picture", file=scan["id"])["picture"]
    print(f"with its profile made, {server.megabytes('RssAnon'):.0f} MB are allocated;", end=" ")
    print(f"its preview is {len(preview) / 1e6:.2f} MB")


def _conversion(server, target):
    """Pictures are restored, converted and downloaded, while the page asks for previews."""
    tab = Tab(server)
    scan, _ = (tab.add(path) for path in target)
    original = tifffile.imread(target[0]).astype(np.uint16) * 257
    width = round((BATCH_BYTES / PICTURES / 6 * original.shape[1] / original.shape[0]) ** 0.5)
    tifffile.imwrite(picture := server.folder / "picture.tif", enlarged(original, width))
    files = [tab.add(picture, f"{number}.tif", "photograph") for number in range(PICTURES)]
    _seconds(tab, "picture", file=scan["id"])
    idle = median(_seconds(tab, "picture", file=scan["id"]) for _ in range(ROUNDS))
    sizes, waits = [], []
    with ThreadPoolExecutor(1) as pool:
        converting = pool.submit(tab.ask, "convert", edits={"all": {"restore": True}})
        while not wait([converting], timeout=1).done:
            waits.append(_seconds(tab, "picture", file=scan["id"]))
            sizes.append(server.megabytes())
    outcomes = converting.result()["pictures"].values()
    assert len(outcomes) == PICTURES and not any("problem" in each for each in outcomes)
    print(f"{PICTURES} pictures, {sum(each['size'] for each in files) / 1e9:.1f} GB;", end=" ")
    print("most MB in each tenth:", *(f"{max(part):.0f}" for part in np.array_split(sizes, 10)))
    print(f"a preview takes {median(waits) / idle:.1f} times as long,", end=" ")
    print(f"and at most {max(waits) / idle:.1f} times ({max(waits):.1f} s)")
    sent, most = 0, 0.0
    with closing(HTTPConnection(urlsplit(server.address).netloc)) as connection:
        connection.request("GET", f"{urlsplit(server.address).path}{tab.path}/pictures.zip")
        response = connection.getresponse()
        while block := response.read(1 << 24):
            sent, most = sent + len(block), max(most, server.megabytes())
    print(f"at most {most:.0f} MB while its {sent / 1e9:.1f} GB zip is sent")


def main(data):
    folder = data.resolve() / "scans" / "q60r1-hp-j3600"
    for part in (_changes, _many_builds, _large_scan, _conversion):
        with tempfile.TemporaryDirectory() as scratch, served(Path(scratch)) as server:
            part(server, (folder / "scan.tif", folder / "R1200102.Q60"))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
