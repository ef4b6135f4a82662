"""Open a local page in headless Chromium, through the DevTools protocol on a pair of pipes."""

import json
import os
import select
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
_PATIENCE = 120
_FLAGS = (
    "--headless",
    "--remote-debugging-pipe",
    "--disable-gpu",
    "--disable-dev-shm-usage",
    "--no-first-run",
    # Neither the browser nor a faulty page may reach any host.
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND",
)
# The protocol runs on descriptors 3 and 4.
_LAUNCHER = ("/bin/sh", "-c", 'exec "$@" 3<&0 4>&1 1>&2', "sh")
_NOBODY = 65534


class BrowserStopped(Exception):
    pass


def find_browser():
    return next(filter(None, map(shutil.which, _NAMES)), None) if os.name == "posix" else None


class Browser:
    """One tab. `events` holds what it has reported since the last `open`."""

    def __init__(self, process, folder):
        self._folder = folder
        self._process, self._unread, self._count = process, b"", 0
        self._session, self.events = {}, []
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Network", "Log", "Runtime"):
            self.call(f"{domain}.enable")

    def call(self, method, **params):
        self._count += 1
        message = {"id": self._count, "method": method, "params": params, **self._session}
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        self._process.stdin.flush()
        while (reply := self._receive()).get("id") != self._count:
            pass
        assert "error" not in reply, reply
        return reply["result"]

    def open(self, text):
        """Write a page as a file, load it, and give its address."""
        path = self._folder / f"page{self._count}.html"
        path.write_text(text, "utf-8")
        path.chmod(0o644)
        self.events.clear()
        self.call("Page.navigate", url=path.as_uri())
        while not self._reported("Page.loadEventFired"):
            self._receive()
        return path.as_uri()

    def evaluate(self, expression):
        reply = self.call("Runtime.evaluate", expression=expression, returnByValue=True)
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def requests(self):
        """List what the tab asked for, other than data that the page itself holds."""
        urls = (event["request"]["url"] for event in self._reported("Network.requestWillBeSent"))
        return [url for url in urls if not url.startswith("data:")]

    def complaints(self):
        """List console messages, uncaught errors, and the browser's warnings about the page."""
        kinds = ("Log.entryAdded", "Runtime.consoleAPICalled", "Runtime.exceptionThrown")
        return [event for kind in kinds for event in self._reported(kind)]

    def _reported(self, method):
        return [event["params"] for event in self.events if event["method"] == method]

    def _receive(self):
        pipe = self._process.stdout.fileno()
        while b"\0" not in self._unread:
            assert select.select([pipe], [], [], _PATIENCE)[0], "the browser does not answer"
            chunk = os.read(pipe, 1 << 20)
            if not chunk:
                raise BrowserStopped
            self._unread += chunk
        text, _, self._unread = self._unread.partition(b"\0")
        message = json.loads(text)
        if "method" in message:
            self.events.append(message)
        return message


@contextmanager
def browser_tab(executable):
    """Start the browser in a folder of its own, and end it afterwards."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "env": {"HOME": folder}}
        options["env"]["PATH"] = os.environ["PATH"]
        if os.geteuid() == 0:  # Chromium's sandbox needs an ordinary user.
            os.chown(folder, _NOBODY, _NOBODY)
            options |= {"user": _NOBODY, "group": _NOBODY, "extra_groups": []}
        command = [*_LAUNCHER, executable, *_FLAGS, f"--user-data-dir={folder}/profile"]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL, cwd=folder, **options) as process:
            try:
                yield Browser(process, Path(folder))
            finally:
                process.terminate()
