"""Downloading, from a server that the test runs on loopback."""

import hashlib
import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from cladeweave import CladeweaveError
from cladeweave.experiments import catalogue
from cladeweave.experiments.catalogue import check_local_copy, download, read_catalogue

TREES = b"((A,B),C,(D,E));\r\n((A,B),D,(E,F));\r\n"
UPSTREAM = {"/lab/trees/abc123/set%201.tre": TREES, "/lab/trees/abc123/both.tre": b"(A,B,C);\n" + TREES + b"\n"}
SOURCES = """
lab:
  credit: Trees made for this test.
  repository: lab/trees
  commit: abc123
  files:
    sets/{r}.nwk: set {r}.tre
    part.nwk: {path: both.tre, lines: [2, 3]}
"""


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        fault = self.server.faults.pop(0) if self.server.faults else None
        if isinstance(fault, int) or self.path not in UPSTREAM:
            return self.send_error(fault or 404)
        body = UPSTREAM[self.path]
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write({"cut short": body[:5], "altered": body.lower()}.get(fault, body))

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(catalogue, "_FIRST_PAUSE_SECONDS", 0)
    (tmp_path / "sources.yaml").write_text(SOURCES)
    digest = hashlib.sha256(TREES).hexdigest()
    (tmp_path / "SHA256SUMS").write_text(f"{digest}  sets/1.nwk\n{digest}  part.nwk\n")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.faults, server.url = [], [], f"http://127.0.0.1:{server.server_port}"
        server.files = read_catalogue(str(tmp_path), server.url)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.mark.long
def test_the_rule_downloads_once_with_credit(server, snakemake, tmp_path):
    experiment = {
        "catalogue": str(tmp_path),
        "mirror": server.url,
        "datasets": {"whole": {"public": {"trees": "sets/{replicate}.nwk"}}, "part": {"public": {"trees": "part.nwk"}}},
        "methods": {"greedy": {"run": "greedy-rfs", "only": {"dataset": ["whole", "part"]}}},
    }
    (tmp_path / "grid.json").write_text(json.dumps({"experiment": experiment}))
    server.faults = [503]
    done = snakemake("--configfile", "grid.json")
    assert done.returncode == 0, done.stderr
    data = tmp_path / "out" / "data"
    assert (data / "sets" / "1.nwk").read_bytes() == (data / "part.nwk").read_bytes() == TREES
    for file in (data / "credit-lab.txt", tmp_path / "out" / "report.html"):
        assert "Trees made for this test. From lab/trees at commit abc123." in file.read_text()
    assert len(server.asked) == 3

    again = snakemake("--configfile", "grid.json")
    assert "Nothing to be done" in again.stderr
    assert len(server.asked) == 3

    (data / "part.nwk").write_bytes(TREES.lower())
    altered = snakemake("--configfile", "grid.json", "--forceall", experiment="{data_dir: out/data}")
    assert altered.returncode == 2
    assert "part.nwk: its checksum" in altered.stderr
    assert len(server.asked) == 3


def test_passing_faults_are_retried(server, tmp_path):
    server.faults = [500, 429, "cut short", "altered"]
    download([server.files["sets/1.nwk"]], tmp_path / "data", tmp_path / "credit.txt", retries=4)
    check_local_copy([server.files["sets/1.nwk"]], tmp_path / "data")
    assert len(server.asked) == 5


@pytest.mark.parametrize(
    ("fault", "tries", "cause"),
    [(404, 1, "404"), (503, 3, "503"), ("altered", 3, "checksum"), ("cut short", 3, "connection failed")],
)
def test_a_lasting_fault_leaves_nothing(server, tmp_path, fault, tries, cause):
    server.faults = [fault] * 9
    with pytest.raises(CladeweaveError, match=f"set%201.tre.*{cause}.*data_dir"):
        download([server.files["sets/1.nwk"]], tmp_path / "data", tmp_path / "credit.txt", retries=2)
    assert len(server.asked) == tries
    assert not (tmp_path / "data").exists()
    assert not (tmp_path / "credit.txt").exists()


def test_a_listed_file_needs_a_source(server, tmp_path):
    (tmp_path / "SHA256SUMS").write_text("00  elsewhere.nwk\n")
    with pytest.raises(CladeweaveError, match=r"SHA256SUMS.*elsewhere"):
        read_catalogue(str(tmp_path), server.url)
