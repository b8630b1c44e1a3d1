"""Use the `locprice` command beside this interpreter: solve every family's template, and start the app.

`.ci/check-install` runs this in a fresh environment, which has no pytest.
"""

import os
import re
import subprocess
import sys
import tempfile
import threading
import urllib.request
from pathlib import Path
from urllib.parse import urljoin

from locprice.families import NAMES

COMMAND = Path(sys.executable).with_name("locprice")
PATIENCE = 120
"""Seconds for the server to start, answer and stop, on a machine that is busy with other checks."""


def solve_template(family):
    subprocess.run([COMMAND, "template", family, f"{family}.xlsx"], check=True)
    solve = [COMMAND, "solve", f"{family}.xlsx", "--report", f"{family}.html"]
    summary = subprocess.run(solve, check=True, stdout=subprocess.PIPE, text=True).stdout
    assert "proved optimal" in summary, summary
    return summary.splitlines()[0]


def fetch_page(link):
    """Fetch a page with its scripts and styles, which a wheel could have left out."""
    browser = urllib.request.build_opener(urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor())
    page = browser.open(link).read().decode()
    files = re.findall(r'(?:src|href)="([^":]+\.(?:js|css))"', page)
    assert files, page
    for name in files:
        assert browser.open(urljoin(link, name)).read(), name


def serve(*arguments):
    """Start the app on a free port, fetch its page and stop it. Gives what it printed."""
    command = [COMMAND, "serve", *arguments, "--port", "0"]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with (
        tempfile.TemporaryDirectory() as projects,
        subprocess.Popen(command, env=os.environ | {"LOCPRICE_DATA_DIR": projects}, **streams) as server,
    ):
        watchdog = threading.Timer(PATIENCE, server.kill)
        watchdog.start()
        try:
            printed = ""
            while not (link := re.search(r"http://127\.0\.0\.1:\S+", printed)):
                line = server.stdout.readline()
                assert line, f"serve ended with no link:\n{printed}"
                printed += line
            fetch_page(link.group())
        finally:
            server.terminate()
            printed += server.stdout.read()
            watchdog.cancel()
    return printed


if __name__ == "__main__":
    for name in NAMES:
        print(solve_template(name), flush=True)
    serve(f"{NAMES[0]}.xlsx")
    print("serve answers.")
