"""Checks that an insert is not doubled when it outlasts the time-out of a real Apache.

It needs Debian's package apache2-bin. Apache, a relay that delays inserts, and the stand-in all
listen on loopback.
"""

from __future__ import annotations

import socket
import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlsplit

import tree
from harness import command_line, count, executable, expect, expect_same, scratch, serve

DELAY_SECONDS = 4
MODULES = ("mpm_event", "authz_core", "proxy", "proxy_http")
CONFIGURATION = """
ServerName localhost
Listen 127.0.0.1:{port}
PidFile {folder}/pid
ErrorLog {folder}/errors
CustomLog {folder}/statuses "%m %>s"
User nobody
Group nogroup
AllowEncodedSlashes NoDecode
ProxyPass / http://127.0.0.1:{target}/ timeout=1 nocanon
"""


def start_relay(target: str) -> int:
    """Like a real server, it goes on with an insert after the proxy has hung up."""

    class Relay(BaseHTTPRequestHandler):
        def forward(self) -> None:
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            if body.startswith(b"<Insert"):
                time.sleep(DELAY_SECONDS)
            connection = HTTPConnection(target)
            connection.request(self.command, self.path, body, dict(self.headers.items()))
            answer = connection.getresponse()
            self.send_response_only(answer.status)
            for header in answer.getheaders():
                self.send_header(*header)
            try:
                self.end_headers()
                self.wfile.write(answer.read())
            except ConnectionError:
                pass

        do_GET = do_POST = do_PUT = forward

    relay = ThreadingHTTPServer(("127.0.0.1", 0), Relay)
    threading.Thread(target=relay.serve_forever, daemon=True).start()
    return relay.server_port


@contextmanager
def apache(folder: Path, target: int) -> Iterator[int]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    modules = [f"LoadModule {it}_module /usr/lib/apache2/modules/mod_{it}.so" for it in MODULES]
    file = folder / "apache.conf"
    file.write_text(
        "\n".join(modules) + CONFIGURATION.format(port=port, folder=folder, target=target)
    )
    command = ["/usr/sbin/apache2", "-d", str(folder), "-f", str(file), "-D", "FOREGROUND"]
    # When it ends, Apache signals its whole process group.
    with subprocess.Popen(command, start_new_session=True) as process:
        try:
            while process.poll() is None and not (folder / "pid").exists():
                time.sleep(0.1)
            expect(process.poll() is None, "Apache runs")
            yield port
        finally:
            process.terminate()


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("ours", type=executable, help="our linkahead-crawler")
    options = parser.parse_args()

    with serve(options) as direct, serve(options) as server, scratch() as folder:
        tree.write(folder, 1)
        direct.crawl(options.ours, folder)
        address = urlsplit(server.url).netloc
        with apache(server.folder, start_relay(address)) as port:
            settings = server.folder / "pylinkahead.ini"
            settings.write_text(settings.read_text().replace(address, f"127.0.0.1:{port}"))
            server.crawl(options.ours, folder)
            time.sleep(DELAY_SECONDS)
        statuses = (server.folder / "statuses").read_text()
        expect("POST 502" in statuses, "Apache gives up on the insert", statuses)
        expected = direct.ask("dump")
        expect_same(expected, server.ask("dump"), f"each of {count(expected)} records stands once")


if __name__ == "__main__":
    main()
