"""A server in a process of its own, and a client that calls a server as the page does."""

import subprocess
import sys
from contextlib import contextmanager

import httpx


@contextmanager
def serve_command(*arguments, **keywords):
    """Run `locprice serve`, and give the process."""
    command = [sys.executable, "-m", "locprice", "serve", "--port", "0", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **keywords) as process:
        try:
            yield process
        finally:
            process.kill()


def link_of(process):
    """The next link that it prints."""
    return process.stdout.readline().split()[-1]


class Client(httpx.Client):
    """It works in the project that it made last. A path that starts with a slash is outside that."""

    def __init__(self, link):
        url, token = link.split("/?token=")
        super().__init__(base_url=url, timeout=300, trust_env=False, verify=False)
        session = self.post("/api/session", headers={"Authorization": f"Bearer {token}"}).json()["value"]
        self.headers["Authorization"], self.project = f"Bearer {session['key']}", session["project"]

    def __enter__(self):
        return self  # The base class refuses a client that has sent a request.

    def address(self, path):
        return f"/api{path}" if path.startswith("/") else f"/api/projects/{self.project}/{path}".rstrip("/")

    def call(self, method, path, files=None, **body):
        """The reply's value, or a refusal as {"error": ...}."""
        parts = files and [("files", pair) for pair in files.items()]
        response = self.request(method, self.address(path), json=body or None, files=parts)
        assert response.status_code == 200, response.text
        return response.json().get("value", response.json())

    def _enter(self, reply):
        if isinstance(reply, dict):
            return reply
        self.project = reply
        return self.data()

    def example(self, name):
        return self._enter(self.call("POST", f"/examples/{name}"))

    def upload(self, files):
        return self._enter(self.call("POST", "/projects/files", files))

    def add(self, files, replace=""):
        return self.call("POST", f"files?replace={replace}", files)

    def data(self):
        return self.call("GET", "")["data"]

    def listed(self):
        return self.call("GET", "scenarios")

    def projects(self):
        return self.call("GET", "/state")["projects"]

    def correct(self, **corrections):
        return self.call("PATCH", "data", **corrections)

    def ask(self, parent=None, **question):
        return self.call("POST", "scenarios", **question, **({"parent": parent["id"]} if parent else {}))

    def whole(self, scenario):
        return self.call("GET", f"scenarios/{scenario['id']}")

    def ended(self, scenario):
        assert "id" in scenario, scenario
        while scenario["state"] == "running":
            scenario = self.whole(scenario)
        return scenario

    def solve(self, parent=None, **question):
        scenario = self.ended(self.ask(parent, **question))
        assert scenario["state"] == "done", scenario["error"]
        return scenario

    def keep(self, scenario, name):
        return self.call("PATCH", f"scenarios/{scenario['id']}", name=name)

    def forget(self, scenario):
        return self.call("DELETE", f"scenarios/{scenario['id']}")

    def file(self, path):
        response = self.get(self.address(path))
        assert "x-file-name" in response.headers, response.text
        return response

    def download(self, scenario, kind):
        return self.file(f"scenarios/{scenario['id']}/download/{kind}")

    def compare(self, a, b):
        return self.call("GET", f"comparison?a={a['id']}&b={b['id']}")
