"""Headless Chromium, driven through its DevTools pipe with real mouse, touch and key events. No port is opened."""

import json
import os
import select
import shutil
import subprocess
import time

import pytest

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
_FLAGS = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --hide-scrollbars"
_FLAGS += " --disable-component-update --disable-sync --disable-extensions --remote-debugging-pipe"
_PATIENCE = 180  # seconds


class Browser:
    """`errors` collects uncaught exceptions and complaints, and `requests` whatever a page loads."""

    def __init__(self, profile):
        if CHROMIUM is None:
            (pytest.fail if os.environ.get("CLADEWEAVE_TEST_PROGRAMS") else pytest.skip)("Chromium is not installed")
        flags = [*_FLAGS.split(), f"--user-data-dir={profile}", *["--no-sandbox"] * (os.geteuid() == 0)]
        flags.append("--host-resolver-rules=MAP * ~NOTFOUND")  # so a faulty page is seen to ask, but reaches no one
        # Chromium reads commands from descriptor 3, and answers on 4.
        command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", CHROMIUM, *flags, "about:blank"]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
        self.errors, self.requests, self._unread, self._number, self._session = [], [], b"", 0, {}
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")
        self.resize(1200, 900)

    def close(self):
        self._session = {}
        try:
            self.call("Browser.close")
            self.process.communicate(timeout=30)
        finally:
            self.process.kill()

    def call(self, method, **parameters):
        self._number += 1
        message = {"id": self._number, "method": method, "params": parameters, **self._session}
        self.process.stdin.write(json.dumps(message).encode() + b"\0")
        while (answer := self._next()).get("id") != self._number:
            pass
        assert "error" not in answer, answer
        return answer["result"]

    def _next(self):
        while b"\0" not in self._unread:
            assert select.select([self.process.stdout], [], [], _PATIENCE)[0], "Chromium does not answer"
            more = self.process.stdout.read(1 << 20)
            assert more, "Chromium has ended"
            self._unread += more
        text, _, self._unread = self._unread.partition(b"\0")
        message = json.loads(text)
        event, facts = message.get("method"), message.get("params")
        if event == "Runtime.exceptionThrown" or (event == "Log.entryAdded" and facts["entry"]["level"] == "error"):
            self.errors.append(facts)
        elif event == "Network.requestWillBeSent":
            self.requests.append(facts["request"]["url"])
        return message

    def resize(self, width, height):
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=height, deviceScaleFactor=1, mobile=False)

    def open(self, path):
        self.errors, self.requests = [], []
        self.call("Page.navigate", url=path.resolve().as_uri())
        self._await_load()

    def _await_load(self):
        self.value("document.readyState == 'complete' || new Promise(done => addEventListener('load', done))")
        self.settle()

    def value(self, expression):
        answer = self.call("Runtime.evaluate", expression=expression, returnByValue=True, awaitPromise=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def settle(self):
        self.value("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")

    def text(self, selector):
        return self.value(f"document.querySelector({json.dumps(selector)}).innerText")

    def point(self, selector, across=0.5, down=0.5):
        """Bring an element into view, and give a place on it."""
        return self.value(
            f"""{{ const it = document.querySelector({json.dumps(selector)}); it.scrollIntoView({{block: 'nearest'}});
            const box = it.getBoundingClientRect();
            ({{x: box.x + {across} * box.width, y: box.y + {down} * box.height}}) }}"""
        )

    def mouse(self, kind, **details):
        self.call("Input.dispatchMouseEvent", type=f"mouse{kind}", **details)
        self.settle()

    def click(self, selector, across=0.5, down=0.5):
        self.click_at(self.point(selector, across, down))

    def click_at(self, place):
        for kind in ("Pressed", "Released"):
            self.mouse(kind, button="left", clickCount=1, **place)

    def touch(self, *steps):
        """Put fingers down at the places of the first step, move them through the others, and lift them."""
        for kind, places in zip(["Start", *["Move"] * (len(steps) - 1), "End"], [*steps, []]):
            fingers = [place | {"id": number} for number, place in enumerate(places)]
            self.call("Input.dispatchTouchEvent", type=f"touch{kind}", touchPoints=fingers)
            self.settle()

    def download(self, selector, path):
        """Click a button that saves a file of this name, and wait for the file."""
        self.call("Page.setDownloadBehavior", behavior="allow", downloadPath=str(path.parent))
        self.click(selector)
        deadline = time.monotonic() + _PATIENCE
        while not path.exists() and time.monotonic() < deadline:
            self.settle()
        return path

    def back(self):
        history = self.call("Page.getNavigationHistory")
        self.call("Page.navigateToHistoryEntry", entryId=history["entries"][history["currentIndex"] - 1]["id"])
        self._await_load()

    def type(self, selector, text):
        self.click(selector)
        self.value("document.activeElement.select()")
        self.call("Input.insertText", text=text)
        self.settle()

    def press(self, key):
        for kind in ("keyDown", "keyUp"):
            self.call("Input.dispatchKeyEvent", type=kind, key=key)
        self.settle()

    def choose(self, selector, label):
        self.value(
            f"""{{ const menu = document.querySelector({json.dumps(selector)});
            [...menu.options].find(option => option.text == {json.dumps(label)}).selected = true;
            menu.dispatchEvent(new Event('change')) }}"""
        )
        self.settle()

    def drawn_text(self):
        """What the tree's canvas writes when it is drawn again."""
        return self.value(
            """(async () => { const context = document.getElementById('tree').getContext('2d'), texts = [];
            context.fillText = (text) => texts.push(text);
            dispatchEvent(new Event('resize'));
            await new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)));
            delete context.fillText;
            dispatchEvent(new Event('resize'));
            return texts })()"""
        )

    def pixels_of(self, colour):
        """Where in the window the tree's canvas has this colour, as pairs of x and y."""
        self.settle()
        return self.value(
            f"""{{ const it = document.getElementById('tree'), box = it.getBoundingClientRect(), found = [];
            new Uint32Array(it.getContext('2d').getImageData(0, 0, it.width, it.height).data.buffer).forEach(
              (pixel, at) => pixel == {int.from_bytes(bytes.fromhex(colour[1:] + "ff"), "little")}
                && found.push([box.x + at % it.width, box.y + Math.floor(at / it.width)]));
            found }}"""
        )

    def drawn_colours(self):
        """The colours of the pixels of the tree's canvas, as #rrggbb."""
        self.settle()
        pixels = self.value(
            """{ const it = document.getElementById('tree');
            [...new Set(new Uint32Array(it.getContext('2d').getImageData(0, 0, it.width, it.height).data.buffer))] }"""
        )
        return {"#" + pixel.to_bytes(4, "little")[:3].hex() for pixel in pixels}
