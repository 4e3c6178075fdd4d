"""Headless Chromium, driven over its DevTools pipe with real key and mouse events."""

import base64
import json
import os
import select
import shutil
import signal
import subprocess
import tempfile
import time

import support

FLAGS = """
    --headless --no-sandbox --disable-gpu --disable-dev-shm-usage --no-first-run --no-default-browser-check
    --remote-debugging-pipe --no-proxy-server --disable-background-networking --disable-component-update
    --disable-sync --disable-extensions --disable-default-apps --disable-breakpad --disable-domain-reliability
    --no-pings --password-store=basic --lang=en-GB
    --disable-features=OptimizationHints,MediaRouter,Translate,AutofillServerCommunication
""".split() + ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]

KEY_CODES = {"Tab": 9, "Enter": 13, "Escape": 27, "End": 35, "Home": 36,
             "ArrowLeft": 37, "ArrowUp": 38, "ArrowRight": 39, "ArrowDown": 40}

# The visible elements that match a selector and hold a text. An open dialog hides the rest of the page.
FIND = """((selector, text) =>
    [...(document.querySelector("dialog[open]") ?? document).querySelectorAll(selector)]
    .filter((element) => element.checkVisibility() && element.textContent.includes(text)))"""


def call(function, *arguments):
    """The JavaScript that calls `function` with these values."""
    return f"({function})(...{json.dumps(arguments)})"


class Browser:
    """One tab. `faults` lists its uncaught errors and policy violations, and `requested` its URLs."""

    def __init__(self):
        program = shutil.which("chromium")
        if program is None:
            raise AssertionError("chromium is missing: run scripts/install-packages test")
        self.faults, self.requested = [], []
        self._unread, self._count, self._session = b"", 0, None
        self._profile = tempfile.mkdtemp(prefix="goalflow-browser-")
        # Chromium reads commands from descriptor 3, and answers on 4.
        self._process = subprocess.Popen(
            ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null', "sh", program, *FLAGS,
             f"--user-data-dir={self._profile}", "about:blank"],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, start_new_session=True,
            env=support.environment({"HOME": self._profile, "TMPDIR": self._profile}))
        target = self.send("Target.createTarget", url="about:blank")["targetId"]
        self._session = self.send("Target.attachToTarget", targetId=target, flatten=True)["sessionId"]
        for domain in ("Runtime", "Log", "Network", "Page"):
            self.send(domain + ".enable")
        self.send("Emulation.setFocusEmulationEnabled", enabled=True)
        self.resize(1360, 860)

    def close(self):
        os.killpg(self._process.pid, signal.SIGKILL)
        self._process.__exit__(None, None, None)
        shutil.rmtree(self._profile, ignore_errors=True)

    def send(self, method, **parameters):
        self._count += 1
        message = {"id": self._count, "method": method, "params": parameters}
        if self._session:
            message["sessionId"] = self._session
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        self._process.stdin.flush()
        while (answer := self._receive()).get("id") != self._count:
            self._note(answer.get("method"), answer.get("params"))
        if "error" in answer:
            raise ConnectionError(f"{method}: {answer['error']}")
        return answer["result"]

    def _receive(self):
        pipe = self._process.stdout.fileno()
        while b"\0" not in self._unread:
            more = select.select([pipe], [], [], support.PATIENCE_SECONDS)[0] and os.read(pipe, 1 << 20)
            if not more:
                raise AssertionError("Chromium has ended, or does not answer")
            self._unread += more
        message, self._unread = self._unread.split(b"\0", 1)
        return json.loads(message)

    def _note(self, event, details):
        if event == "Runtime.exceptionThrown":
            self.faults.append(details["exceptionDetails"])
        elif event == "Log.entryAdded" and details["entry"]["source"] == "security":
            self.faults.append(details["entry"]["text"])
        elif event == "Network.requestWillBeSent":
            self.requested.append(details["request"]["url"])

    def evaluate(self, expression):
        answer = self.send("Runtime.evaluate", expression=expression, returnByValue=True, awaitPromise=True)
        if "exceptionDetails" in answer:
            raise AssertionError(f"{expression}: {answer['exceptionDetails']}")
        return answer["result"].get("value")

    def until(self, expression, what=None):
        """Polls until the expression is true, also across a load, and returns its value."""
        deadline = time.monotonic() + support.PATIENCE_SECONDS
        while time.monotonic() < deadline:
            try:
                if value := self.evaluate(expression):
                    return value
            except ConnectionError:
                pass
            time.sleep(0.03)
        page = self.evaluate("document.body.innerText")
        raise AssertionError(f"waited in vain for {what or expression}; {self.faults}\n{page:.3000}")

    def open(self, url):
        self.send("Page.navigate", url=url)

    def resize(self, width, height):
        self.send("Emulation.setDeviceMetricsOverride", width=width, height=height,
                  deviceScaleFactor=1, mobile=False)

    def prefer(self, scheme):
        self.send("Emulation.setEmulatedMedia", features=[{"name": "prefers-color-scheme", "value": scheme}])

    def texts(self, selector):
        """The text of each visible element that matches now."""
        return self.evaluate(call(FIND, selector, "") + ".map((element) => element.textContent)")

    def see(self, selector, text="", count=None):
        """Waits for a visible element that matches and holds the text, or for exactly `count` of them."""
        test = "> 0" if count is None else f"=== {count}"
        self.until(f"{call(FIND, selector, text)}.length {test}", f"{selector} with {text!r} {test}")

    def click(self, selector, text=""):
        middle = """(element) => {
            element?.scrollIntoView({block: "nearest"});
            const box = element?.getBoundingClientRect();
            return box && {x: box.x + box.width / 2, y: box.y + box.height / 2};
        }"""
        point = self.until(f"({middle})({call(FIND, selector, text)}[0])", f"{selector} with {text!r}")
        for kind in ("mousePressed", "mouseReleased"):
            self.send("Input.dispatchMouseEvent", type=kind, button="left", clickCount=1, **point)

    def press(self, *keys):
        for key in keys:
            event = {"key": key, "code": key, "windowsVirtualKeyCode": KEY_CODES[key]}
            self.send("Input.dispatchKeyEvent", type="keyDown", text="\r" if key == "Enter" else "", **event)
            self.send("Input.dispatchKeyEvent", type="keyUp", **event)

    def _control(self, label):
        self.see("label", label)
        return call(FIND, "label", label) + "[0].control"

    def type(self, label, text):
        """Replaces the text of the control with this label."""
        self.evaluate(f"((control) => {{ control.focus(); control.select(); }})({self._control(label)})")
        self.send("Input.insertText", text=text)

    def choose(self, label, value):
        choose = "(control, value) => { control.value = value; control.dispatchEvent(new Event('change')); }"
        self.evaluate(f"({choose})({self._control(label)}, {json.dumps(value)})")

    def screenshot(self):
        """The window, as a PNG."""
        return base64.b64decode(self.send("Page.captureScreenshot")["data"])
