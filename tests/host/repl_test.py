"""The prompt, through a real terminal."""
import os
import pty
import re
import select
import signal

from support import BUILD, KLUA, T_BEAM, TestCase, main

UP, CTRL_C, CTRL_D = "\x1b[A", "\x03", "\x04"


class Terminal:
    def __init__(self, folder, *arguments, **environment):
        inherited = {name: value for name, value in os.environ.items()
                     if name not in ("NO_COLOR", "KLUA_HISTORY")}
        self.pid, self.descriptor = pty.fork()
        if self.pid == 0:
            os.chdir(folder)
            os.execve(KLUA, ["klua", *arguments],
                      {**inherited, "HOME": str(folder), "TERM": "xterm", **environment})
        self.unread = self.screen = ""

    def type(self, keys):
        os.write(self.descriptor, keys.encode())

    def expect(self, pattern):
        """Reads up to the pattern, and returns all that it passed."""
        while not (found := re.search(pattern, self.unread)):
            ready = select.select([self.descriptor], [], [], 60)[0]
            if not ready:
                raise AssertionError(f"waited in vain for {pattern!r} in {self.screen!r}")
            more = os.read(self.descriptor, 4096).decode(errors="replace")
            self.unread, self.screen = self.unread + more, self.screen + more
        passed, self.unread = self.unread[:found.end()], self.unread[found.end():]
        return passed

    def enter(self, keys, prompt="> "):
        """Types a line, and returns what is printed before the next prompt."""
        self.type(keys + "\r")
        self.expect("\n")
        return self.expect(f"(^|[\r\n]){prompt}$")

    def leave(self):
        self.type(CTRL_D)
        pid, self.pid = self.pid, None
        return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])

    def close(self):
        if self.pid:
            os.kill(self.pid, signal.SIGKILL)
            os.waitpid(self.pid, 0)
        os.close(self.descriptor)


class Prompt(TestCase):
    def start(self, *arguments, **environment):
        if not list(BUILD.glob("lib*/**/klua/editor.so")):
            self.skipTest("needs libedit")
        terminal = Terminal(self.folder, *arguments, **environment)
        self.addCleanup(terminal.close)
        terminal.expect("> $")
        return terminal

    def test_completion(self):
        terminal = self.start()
        terminal.enter("position = k.vari\t{ lowe\t0, value = 2 }")
        terminal.enter("posi\t:s\t(7)")
        self.assertIn("= 7 in [0, ", terminal.enter("posi\t"))
        terminal.type("k.math.a\t")
        terminal.expect(r"abs +acos +asin +atan[^>]+> k\.math\.a")
        self.assertIn("42", terminal.enter("bs(-42)"))

    def test_a_function_over_several_lines_an_error_and_help(self):
        terminal = self.start(NO_COLOR="1")
        terminal.enter("local function double(n)", ">> ")
        terminal.enter("  return 2 * n", ">> ")
        terminal.enter("end")
        self.assertIn("did you mean 'value'", terminal.enter("k.variable{ valeu = 1 }"))
        self.assertIn("{ 42, \"größe\" }", terminal.enter("{ double(21), 'größe' }"))
        self.assertIn("Example:", terminal.enter("help(k.patch)"))
        self.assertNotRegex(terminal.screen, r"\x1b\[\d+m")
        self.assertEqual(terminal.leave(), 0)

    def test_history_lasts_from_one_session_to_the_next(self):
        first = self.start()
        first.enter("6 *", ">> ")
        first.enter("111")
        first.leave()
        second = self.start()
        second.type(UP + "\r")
        second.expect("666")

    def test_ctrl_c_abandons_a_line_or_stops_a_loop(self):
        terminal = self.start()
        terminal.enter("kept = 12 * 12")
        terminal.enter("function unfinished()", ">> ")
        terminal.type(CTRL_C)
        terminal.expect(r"\^C\s+> $")
        for loop in "while true do end", "coroutine.wrap(function() while true do end end)()":
            terminal.type(f"print(11 * 11) {loop}\r")
            terminal.expect("121")
            terminal.type(CTRL_C)
            terminal.expect("(?s)interrupted.*> $")
        self.assertIn("144", terminal.enter("kept"))

    def test_ctrl_c_during_a_solve_leaves_the_model_intact(self):
        (self.folder / "beam.lua").write_text(T_BEAM)
        fine = T_BEAM.replace("6, 12", "12 * n, 24 * n").replace("5, 10", "10 * n, 20 * n")
        (self.folder / "finer.lua").write_text(
            f"for n = 1, 20 do {fine} k.value(state:energy()) end")
        terminal = self.start("-i", "beam.lua")
        self.assertRegex(terminal.enter("model"), "(?s)flange.*web.*interior-edge")
        self.assertIn("0.058", terminal.enter("state:energy()"))
        terminal.type("dofile('finer.lua')\r")
        terminal.expect(r"(assembling|factorizing|solving) +\d+ s")  # a long solve's progress
        terminal.type(CTRL_C)
        terminal.expect("(?s)interrupted.*> $")
        terminal.enter("x:set(0)")
        self.assertIn("0.0278", terminal.enter("state:energy()"))
        self.assertEqual(terminal.leave(), 0)


main()
