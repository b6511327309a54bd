"""What the scripts share: their command line, a running stand-in, and crawls against it."""

from __future__ import annotations

import argparse
import difflib
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

HERE = Path(__file__).resolve().parent


def executable(text: str) -> Path:
    found = shutil.which(text)
    if found is None:
        raise argparse.ArgumentTypeError(f"{text} is not an executable")
    # Not resolved: the link is what ties a Python to its virtual environment.
    return Path(found).absolute()


def command_line(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--python",
        type=executable,
        default=os.environ.get("ORIGINAL_PYTHON", sys.executable),
        help="a Python that has the original crawler (default: $ORIGINAL_PYTHON, or this one)",
    )
    parser.add_argument(
        "--stand-in",
        type=executable,
        default=os.environ.get("STAND_IN", str(HERE / "../../target/release/linkahead-stand-in")),
        help="the server (default: $STAND_IN, or the release build)",
    )
    return parser


def original(options: argparse.Namespace) -> Path:
    """The original's `linkahead-crawler`, as installed for the chosen Python."""
    program = "import sysconfig; print(sysconfig.get_path('scripts'))"
    folder = subprocess.check_output([options.python, "-c", program], text=True)
    crawler = Path(folder.strip()) / "linkahead-crawler"
    if not crawler.exists():
        sys.exit(f"{crawler} is missing: give --python a Python that has caoscrawler installed")
    return crawler


def expect(holds: bool, claim: str, details: object = "") -> None:
    if not holds:
        sys.exit(f"FAILED: {claim}\n{details}")
    print(f"ok: {claim}", flush=True)


def expect_same(expected: str, found: str, claim: str) -> None:
    lines = difflib.unified_diff(expected.splitlines(), found.splitlines(), lineterm="")
    expect(expected == found, claim, "\n".join(list(lines)[:200]))


def count(dump: str) -> int:
    return sum(line.startswith(("Record", "File")) for line in dump.splitlines())


class Server:
    """A stand-in, and a folder with a pylinkahead.ini that points to it."""

    def __init__(self, process: subprocess.Popen[str], folder: Path) -> None:
        assert process.stdin and process.stdout
        self.commands, self.answers, self.folder = process.stdin, process.stdout, folder
        self.url = url = self.answers.readline().strip()
        user, password = self.ask("login").splitlines()
        settings = [f"url={url}", "password_method=plain", f"username={user}"]
        settings.append(f"password={password}")
        if url.startswith("https:"):
            settings.append(f"cacert={folder / 'ca.pem'}")
        (folder / "pylinkahead.ini").write_text("\n".join(["[Connection]", *settings, ""]))

    def ask(self, command: str) -> str:
        print(command, file=self.commands, flush=True)
        lines = []
        while (line := self.answers.readline()) != "\n":
            if not line:
                sys.exit(f"the stand-in ended at the command {command!r}")
            lines.append(line)
        return "".join(lines)

    def writes(self) -> list[str]:
        """The inserts and updates of the last program run."""
        requests = self.ask("requests").splitlines()
        return [line for line in requests if not line.startswith(("GET ", 'POST "/login"'))]

    def run(self, *command: str | Path) -> float:
        """Runs a client of this server, which must succeed, and returns its seconds."""
        # These would beat the settings and lead the client elsewhere.
        overrides = ("_PROXY", "_CA_BUNDLE", "PYCAOSDBINI", "SHARED_DIR")
        environment = {k: v for k, v in os.environ.items() if not k.upper().endswith(overrides)}
        environment |= {
            "PYLINKAHEADINI": str(self.folder / "pylinkahead.ini"),
            "TMPDIR": str(self.folder),
            # A new one for each run, so that ours compares every record, as the original does.
            "CAOSCRAWLER_STATE_DIR": tempfile.mkdtemp(dir=self.folder),
        }
        self.ask("clear")
        start = time.perf_counter()
        done = subprocess.run(
            command, cwd=self.folder, env=environment, capture_output=True, text=True, check=False
        )
        if done.returncode != 0:
            sys.exit(f"FAILED: {' '.join(map(str, command))}\n{done.stdout}{done.stderr}")
        return time.perf_counter() - start

    def crawl(self, crawler: Path, tree: Path) -> float:
        rules = [HERE / "ids.yml", HERE / "cfood.yml"]
        return self.run(crawler, "-s", "update", "-i", *rules, tree)


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


@contextmanager
def serve(options: argparse.Namespace, tls: bool = False) -> Iterator[Server]:
    """A stand-in that holds the data model of cfood.yml."""
    with scratch() as folder:
        command = [options.stand_in, *(["--tls", str(folder / "ca.pem")] if tls else [])]
        pipe = subprocess.PIPE
        with subprocess.Popen(command, stdin=pipe, stdout=pipe, encoding="utf-8") as process:
            server = Server(process, folder)
            server.run(options.python, HERE / "insert_model.py")
            yield server
