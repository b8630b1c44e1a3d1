"""The local app is a server on this machine, and the page in `static/` that is its only client."""
