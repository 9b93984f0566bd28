"""Headless browsers on local files: Chromium through its DevTools protocol on a pair of pipes, and
Firefox through Marionette on a loopback port. The two have the same methods."""
import base64
import fcntl
import json
import os
import select
import socket
import subprocess
import tempfile
import time
from pathlib import Path

PATIENCE = 300  # seconds

CHROMIUM_FLAGS = """--headless --disable-gpu --enable-unsafe-swiftshader --disable-quic
--no-first-run --disable-background-networking --disable-component-update --disable-sync
--disable-dev-shm-usage --hide-scrollbars --remote-debugging-pipe""".split()

FIREFOX_PREFERENCES = {
    "marionette.port": 0,  # any that is free; it is then written into the profile
    "network.dns.disabled": True,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "network.proxy.type": 0,
    "webgl.force-enabled": True,
    "dom.ipc.processPrelaunch.enabled": False,
    "browser.download.folderList": 2,
    "browser.download.alwaysOpenPanel": False,
}

# With no display, Firefox has WebGL only through Mesa's EGL.
FIREFOX_ENVIRONMENT = {"MOZ_WEBGL_FORCE_EGL": "1", "MOZ_X11_EGL": "1",
                       "EGL_PLATFORM": "surfaceless"}

# By WebDriver's code, and by the key's number.
KEYS = {"Tab": ("\ue004", 9), "Enter": ("\ue006", 13), "ArrowLeft": ("\ue012", 37),
        "ArrowRight": ("\ue014", 39), "ArrowDown": ("\ue015", 40), "+": ("+", 187)}


class Browser:
    def __init__(self):
        self.profile = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self.downloads = Path(self.profile.name) / "downloads"
        self.downloads.mkdir()

    def close(self):
        try:
            self.quit()
            self.process.wait(30)
        finally:
            self.process.kill()
            self.profile.cleanup()

    def download(self, expression):
        """The name and the bytes of the file that evaluating the expression saves."""
        self.evaluate(expression)
        for _ in range(20 * PATIENCE):
            files = list(self.downloads.iterdir())
            if len(files) == 1 and files[0].suffix in (".csv", ".png") and files[0].stat().st_size:
                contents = files[0].read_bytes()
                files[0].unlink()
                return files[0].name, contents
            time.sleep(0.05)
        raise RuntimeError("nothing was saved")


class Chromium(Browser):
    program = "chromium"

    def __init__(self):
        super().__init__()
        commands, self.commands = os.pipe()
        self.replies, replies = os.pipe()

        def place_pipes():  # Chromium wants them as descriptors 3 and 4
            for place, end in enumerate([fcntl.fcntl(e, fcntl.F_DUPFD, 10)
                                         for e in (commands, replies)], 3):
                os.dup2(end, place)

        as_root = ["--no-sandbox"] if os.geteuid() == 0 else []  # it will not start otherwise
        self.process = subprocess.Popen(
            [self.program, *CHROMIUM_FLAGS, *as_root, f"--user-data-dir={self.profile.name}"],
            preexec_fn=place_pipes, close_fds=False, stderr=subprocess.DEVNULL)
        os.close(commands)
        os.close(replies)
        self.unread, self.events, self.count, self.session = b"", [], 0, {}
        self.call("Browser.setDownloadBehavior", behavior="allow", downloadPath=str(self.downloads))
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in "Page", "Runtime", "Log", "Network":
            self.call(f"{domain}.enable")

    def quit(self):
        os.close(self.commands)
        os.close(self.replies)

    def receive(self):
        while b"\0" not in self.unread:
            ready = select.select([self.replies], [], [], PATIENCE)[0]
            more = os.read(self.replies, 1 << 20) if ready else b""
            if not more:
                raise RuntimeError("Chromium does not answer")
            self.unread += more
        text, self.unread = self.unread.split(b"\0", 1)
        message = json.loads(text)
        if "method" in message:
            self.events.append(message)
        return message

    def call(self, method, **params):
        self.count += 1
        command = {"id": self.count, "method": method, "params": params, **self.session}
        os.write(self.commands, json.dumps(command).encode() + b"\0")
        while (message := self.receive()).get("id") != self.count:
            pass
        if "error" in message:
            raise RuntimeError(f"{method}: {message['error']}")
        return message["result"]

    def seen(self, method):
        return [event["params"] for event in self.events if event["method"] == method]

    def load(self, method, **params):
        self.events.clear()
        self.call(method, **params)
        while not self.seen("Page.frameStoppedLoading"):
            self.receive()

    def open(self, path, width=1280, height=800):
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=height,
                  deviceScaleFactor=1, mobile=False)
        self.load("Page.navigate", url=path.resolve().as_uri())

    def back(self):
        history = self.call("Page.getNavigationHistory")
        self.load("Page.navigateToHistoryEntry",
                  entryId=history["entries"][history["currentIndex"] - 1]["id"])

    def evaluate(self, expression):
        reply = self.call("Runtime.evaluate", expression=expression, returnByValue=True,
                          awaitPromise=True, userGesture=True)
        if "exceptionDetails" in reply:
            raise RuntimeError(reply["result"].get("description"))
        return reply["result"].get("value")

    def point_at(self, x, y):
        self.call("Input.dispatchMouseEvent", type="mouseMoved", x=x, y=y)

    def drag(self, x, y, to_x):
        for kind, at in ("mousePressed", x), ("mouseMoved", to_x), ("mouseReleased", to_x):
            self.call("Input.dispatchMouseEvent", type=kind, x=at, y=y, button="left")

    def scroll(self, x, y):
        self.call("Input.dispatchMouseEvent", type="mouseWheel", x=x, y=y, deltaX=0, deltaY=-100)

    def press(self, key):
        for kind in "keyDown", "keyUp":
            self.call("Input.dispatchKeyEvent", type=kind, key=key,
                      windowsVirtualKeyCode=KEYS[key][1], text="\r" if key == "Enter" else "")

    def pdf(self):
        return base64.b64decode(self.call("Page.printToPDF", preferCSSPageSize=True)["data"])

    def screenshot(self, path):
        reply = self.call("Page.captureScreenshot", captureBeyondViewport=False)
        path.write_bytes(base64.b64decode(reply["data"]))

    def errors(self):
        logged = [event["entry"] for event in self.seen("Log.entryAdded")]
        return (self.seen("Runtime.exceptionThrown")
                + [entry for entry in logged if entry["level"] == "error"]
                + [call for call in self.seen("Runtime.consoleAPICalled") if call["type"] != "log"])

    def requests(self):
        urls = [event["request"]["url"] for event in self.seen("Network.requestWillBeSent")]
        return [url for url in urls if not url.startswith(("data:", "blob:"))]


class Firefox(Browser):
    program = "firefox-esr"

    def __init__(self):
        super().__init__()
        profile = Path(self.profile.name)
        preferences = {**FIREFOX_PREFERENCES, "browser.download.dir": str(self.downloads)}
        (profile / "user.js").write_text("".join(
            f"user_pref({json.dumps(name)}, {json.dumps(value)});\n"
            for name, value in preferences.items()))
        self.process = subprocess.Popen(
            [self.program, "--headless", "--marionette", "--no-remote", "--profile", profile],
            env={**os.environ, **FIREFOX_ENVIRONMENT, "HOME": str(profile)},
            stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        port, deadline = profile / "MarionetteActivePort", time.monotonic() + PATIENCE
        while not (port.exists() and port.read_text()):
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.process.kill()
                raise RuntimeError("Firefox does not start")
            time.sleep(0.05)
        with socket.create_connection(("127.0.0.1", int(port.read_text())), PATIENCE) as connection:
            self.stream = connection.makefile("rwb")
        self.receive()  # its greeting
        self.call("WebDriver:NewSession", timeouts={"script": 1000 * PATIENCE})
        self.call("WebDriver:Navigate", url="about:blank")

    def quit(self):
        with self.stream:
            self.call("Marionette:Quit")

    def receive(self):
        length = b""
        while (byte := self.stream.read(1)) != b":":
            if not byte:
                raise RuntimeError("Firefox does not answer")
            length += byte
        return json.loads(self.stream.read(int(length)))

    def call(self, method, **params):
        command = json.dumps([0, 0, method, params]).encode()
        self.stream.write(b"%d:%s" % (len(command), command))
        self.stream.flush()
        _, _, error, result = self.receive()
        if error:
            raise RuntimeError(f"{method}: {error['message']}")
        return result.get("value") if isinstance(result, dict) else result

    def open(self, path, width=1280, height=800):
        frame = self.evaluate("[outerWidth - innerWidth, outerHeight - innerHeight]")
        self.call("WebDriver:SetWindowRect", width=width + frame[0], height=height + frame[1])
        self.call("WebDriver:Navigate", url=path.resolve().as_uri())

    def back(self):
        self.call("WebDriver:Back")

    def evaluate(self, expression):
        return self.call("WebDriver:ExecuteScript", script="return window.eval(arguments[0])",
                         args=[expression])

    def act(self, kind, *actions):
        self.call("WebDriver:PerformActions",
                  actions=[{"type": kind, "id": kind, "actions": list(actions)}])

    def point_at(self, x, y):
        self.act("pointer", dict(type="pointerMove", x=x, y=y))

    def drag(self, x, y, to_x):
        self.act("pointer", dict(type="pointerMove", x=x, y=y), dict(type="pointerDown", button=0),
                 dict(type="pointerMove", x=to_x, y=y), dict(type="pointerUp", button=0))

    def scroll(self, x, y):
        self.act("wheel", dict(type="scroll", x=x, y=y, deltaX=0, deltaY=-100))

    def press(self, key):
        self.act("key", *(dict(type=kind, value=KEYS[key][0]) for kind in ("keyDown", "keyUp")))

    def pdf(self):
        a4 = {"width": 21, "height": 29.7}
        return base64.b64decode(self.call("WebDriver:Print", page=a4))

    def screenshot(self, path):
        path.write_bytes(base64.b64decode(self.call("WebDriver:TakeScreenshot", full=False)))
