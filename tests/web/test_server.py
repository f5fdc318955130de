import asyncio
import json
import re
import shutil
import signal
import socket
import subprocess
import sys
import sysconfig
import time
from urllib.parse import urlsplit

import pytest

from benchmarks.measure import PROFILEMAKER
from benchmarks.serve import Tab, served
from profilemaker.web.uploads import MAX_UPLOAD_BYTES
from tests.support import ROOT, SAMPLES, absent, run


def kept(server):
    return [path for path in (server.folder / "tmp").rglob("[!.]*") if path.is_file()]


def test_the_first_line_is_a_loopback_address_with_a_token(server):
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/[\w-]{32}/", server.address)
    page = server.request("GET", "")
    assert page.status == 200
    assert "default-src 'none'" in page.headers["content-security-policy"]
    assert "frame-ancestors 'none'" in page.headers["content-security-policy"]


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_it_listens_on_loopback_only(server):
    with open("/proc/net/tcp") as table:  # noqa: PTH123
        sockets = [line.split() for line in table]
    port = f":{urlsplit(server.address).port:04X}"
    assert [row[1] for row in sockets if row[1].endswith(port) and row[3] == "0A"] == [
        f"0100007F{port}"
    ]


@pytest.mark.parametrize(
    "start", ["/", "/wrong/", "/%C3%A9/", "/{short}/", "/{token}x/", "//{token}/"]
)
def test_a_request_without_the_token_is_refused(server, start):
    token, tab = urlsplit(server.address).path.strip("/"), Tab(server)
    start = start.format(token=token, short=token[:-1])
    asked = [
        ("GET", ""),
        ("GET", "main.js"),
        ("POST", "tabs"),
        ("POST", "quit"),
        ("PUT", f"{tab.path}/files"),
    ]
    for method, path in asked:
        response = server.request(method, start + path)
        assert response.status == 403
        assert token.encode() not in response.content


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "elsewhere.invalid"}, 403),
        ({"Host": "elsewhere.invalid:{port}"}, 403),
        ({"Host": "127.0.0.1.invalid:{port}"}, 403),
        ({"Host": "127.0.0.1:1"}, 403),
        ({"Origin": "http://elsewhere.invalid"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "http://127.0.0.1:{port}"}, 200),
        ({"Host": "localhost:{port}", "Origin": "http://localhost:{port}"}, 200),
    ],
)
def test_only_its_own_host_and_origin_are_answered(server, headers, status):
    port = urlsplit(server.address).port
    headers = {name: value.format(port=port) for name, value in headers.items()}
    assert server.request("GET", "", headers=headers).status == status
    assert server.request("POST", "tabs", headers=headers).status == status


@pytest.mark.parametrize(
    "choice",
    ["medium", "illuminant", "template", "target_medium", "lamp", "leds", "program", "exposure"],
)
def test_a_choice_cannot_name_a_path(server, choice):
    answer = Tab(server).ask("profile", **{choice: str(SAMPLES / "print.txt")})
    assert re.search("not one of this page's choices|takes only numbers", answer["problem"])


def test_pictures_and_downloads_cannot_name_a_path(server):
    tab = Tab(server)
    answer = tab.ask("picture", file=str(SAMPLES / "slide.png"), look="as_scanned")
    assert list(answer) == ["problem"]
    for path in ("index.html", "..%2Froutes.py", "../routes.py", f"{tab.path}/..%2F..%2Fstderr"):
        assert server.request("GET", path).status == 404


@pytest.mark.parametrize(
    ("given", "name"),
    [
        ("../../../escaped.txt", "escaped.txt"),
        ("C:\\scans\\batch.txt", "batch.txt"),
        ("..", "unnamed"),
        ("a\0b\n.txt", "a b .txt"),
        ("é" * 300 + ".txt", "é" * (48 if sys.platform == "win32" else 118) + ".txt"),
    ],
)
def test_an_uploads_name_cannot_leave_its_folder(server, given, name):
    tab = Tab(server)
    added = tab.add(SAMPLES / "slide.txt", given)
    assert added["name"] == name
    (path,) = (each for each in server.folder.rglob(name) if each.is_file())
    assert path.parts[-3:-1] == (tab.path.removeprefix("tabs/"), added["id"])


def test_an_upload_past_the_stated_limit_is_refused_unread(server):
    assert (
        f"up to {MAX_UPLOAD_BYTES // 10**9}&nbsp;GB" in server.request("GET", "").content.decode()
    )
    size = {"Content-Length": str(MAX_UPLOAD_BYTES + 1)}
    response = server.request("PUT", f"{Tab(server).path}/files?name=huge.tif", headers=size)
    assert response.status == 413
    assert json.loads(response.content)["problem"].startswith("huge.tif: larger than the limit")


def test_an_upload_that_breaks_off_leaves_nothing(server):
    address, tab = urlsplit(server.address), Tab(server)

    def wait_until(is_there):
        for _ in range(500):
            if any(path.name == "half.tif" for path in kept(server)) == is_there:
                return
            time.sleep(0.02)
        pytest.fail(f"half.tif should {'' if is_there else 'not '}be on disk")

    with socket.create_connection((address.hostname, address.port)) as connection:
        connection.sendall(
            f"PUT {address.path}{tab.path}/files?name=half.tif HTTP/1.1\r\n"
            f"Host: {address.netloc}\r\nContent-Length: 1000000\r\n\r\nII*".encode()
        )
        wait_until(True)  # so it is written as it comes
    wait_until(False)


@pytest.mark.parametrize(
    "body", ["", "[]", '{"corners": 3}', '{"corners": {"1": [NaN]}}', "[" * 50_000]
)
def test_a_garbled_request_gets_a_message(server, body):
    response = server.request("POST", f"{Tab(server).path}/profile", body)
    assert "could not be understood" in json.loads(response.content)["problem"]


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("way", ["SIGINT", "SIGTERM", "SIGHUP", "quit"])
def test_uploads_are_removed_on_exit(tmp_path, way):
    number = getattr(signal, way, signal.SIGINT)
    inherited = signal.signal(number, signal.SIG_DFL)  # a background job ignores some
    try:
        with served(tmp_path) as server:
            Tab(server).add(SAMPLES / "slide.png")
            assert len(kept(server)) == 1
            if way == "quit":
                server.request("POST", "quit")
            else:
                server.process.send_signal(number)
            assert server.process.wait(30) == 0
    finally:
        signal.signal(number, inherited)
    assert not any((tmp_path / "tmp").iterdir())
    assert "Traceback" not in (tmp_path / "stderr").read_text()


@pytest.mark.skipif(sys.platform != "linux", reason="names the browser in the environment")
def test_the_browser_is_given_the_address(tmp_path):
    environment = {"BROWSER": "echo opened %s", "PYTHONPATH": str(ROOT), "TMPDIR": str(tmp_path)}
    command = [*PROFILEMAKER, "serve"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        address, opened = process.stdout.readline(), process.stdout.readline()
        process.terminate()
    assert opened == f"opened {address}"


def test_a_dead_servers_uploads_go_at_the_next_start_and_a_live_ones_stay(tmp_path):
    with served(tmp_path) as dead, served(tmp_path) as live:
        Tab(dead).add(SAMPLES / "slide.png", "dead.png")
        Tab(live).add(SAMPLES / "slide.png", "live.png")
        (own := tmp_path / "tmp" / "profilemaker-scratch-notes").mkdir()
        dead.process.kill()
        dead.process.wait()
        assert {path.name for path in kept(dead)} == {"dead.png", "live.png"}
        with served(tmp_path):
            assert [path.name for path in kept(live)] == ["live.png"] and own.exists()


def test_the_loop_is_one_that_keeps_its_listener(monkeypatch):
    from profilemaker.web import server

    async def serve(_, sockets):
        loops.append(asyncio.get_running_loop())

    loops = []
    monkeypatch.setattr(server.uvicorn.Server, "serve", serve)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    server.serve(0, lambda address: None)
    assert isinstance(loops[0], asyncio.SelectorEventLoop)


def test_a_port_in_use_gets_one_line(server):
    done = run("serve", "--no-browser", "--port", urlsplit(server.address).port)
    assert (done.returncode, done.stdout) == (1, "")
    assert re.fullmatch(
        r"error: --port \d+: cannot listen there \(the port is .*in use.*\n", done.stderr
    )


@pytest.mark.parametrize("arguments", [["--help"], ["serve", "--help"]])
def test_the_web_framework_is_imported_only_to_serve(arguments):
    imports = run(*arguments, env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    assert "typer" in imports
    assert not re.search("starlette|uvicorn", imports)


def test_the_installed_command_has_the_whole_page(tmp_path):
    """CI runs this where a wheel is installed, too."""
    script = shutil.which("profilemaker", path=sysconfig.get_path("scripts"))
    with served(tmp_path, [script or absent("needs the package installed")]) as server:
        for path in (ROOT / "profilemaker" / "web" / "page").glob("*.*s"):
            assert server.request("GET", path.name).status == 200
        tab = Tab(server)
        for name in ("slide.png", "slide.txt"):
            tab.add(SAMPLES / name)
        assert tab.download("profile.icc", program="xsane").content[36:40] == b"acsp"
