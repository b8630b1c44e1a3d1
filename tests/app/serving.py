"""A server of the tests' own, and a client that calls it as the page does."""

import httpx

from locprice.app.server import Server


def serving():
    return Server(0)


class Client(httpx.Client):
    def __init__(self, server):
        headers = {"Authorization": f"Bearer {server.token}"}
        super().__init__(base_url=server.url, headers=headers, timeout=300, trust_env=False, verify=False)

    def call(self, method, path, **body):
        response = self.request(method, f"/api/{path}", json=body or None)
        assert response.status_code == 200, response.text
        return response.json()

    def example(self, name):
        return self.call("POST", "data/example", name=name)

    def upload(self, files, query=""):
        response = self.post(f"/api/data/files{query}", files=[("files", pair) for pair in files.items()])
        assert response.status_code == 200, response.text
        return response.json()

    def correct(self, **corrections):
        return self.call("PATCH", "data", **corrections)

    def ask(self, parent=None, **question):
        return self.call("POST", "scenarios", **question, **({"parent": parent["id"]} if parent else {}))

    def ended(self, scenario):
        assert "id" in scenario, scenario
        while scenario["state"] == "running":
            scenario = self.call("GET", f"scenarios/{scenario['id']}?wait=5")
        return scenario

    def solve(self, parent=None, **question):
        scenario = self.ended(self.ask(parent, **question))
        assert scenario["state"] == "done", scenario["error"]
        return scenario

    def download(self, scenario, kind):
        response = self.get(f"/api/scenarios/{scenario['id']}/download/{kind}")
        assert response.status_code == 200, response.text
        return response

    def compare(self, a, b):
        return self.call("GET", f"comparison?a={a['id']}&b={b['id']}")
