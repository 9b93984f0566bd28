"""The host's command line, and that of scripts."""
import os
import signal
import subprocess

from support import KLUA, TestCase, main

OPTIONS = """
local options = require("klua").options{ about = "Tries options.",
  { "--out DIR", "the folder", default = "out" },
  { "--refine R", "the mesh", default = 1, lower = 0.5 },
  { "--case N", "the case", choices = { 1, 2 } },
  { "--dry-run", "a flag" } }
print(options.out, options.refine, options.case, options.dry_run)
"""


class Host(TestCase):
    def script(self, text):
        (self.folder / "script.lua").write_text(text)
        return "script.lua"

    def test_a_script_gets_its_arguments_as_under_lua(self):
        script = self.script("#!/usr/bin/env klua\nprint(arg[-1], arg[0], #arg, k, ...)")
        self.assertEqual(self.klua("--quiet", script, "-i", "b c").stdout,
                         "--quiet\tscript.lua\t2\tnil\t-i\tb c\n")
        self.assertEqual(self.klua("-", "a", input="print(arg[0], ...)").stdout, "-\ta\n")
        self.assertEqual(self.klua("--", script).stdout, "--\tscript.lua\t0\tnil\n")

    def test_statements_and_modules_run_in_order_before_the_script(self):
        done = self.klua("-e", "a = 1", "-l", "m=math", "-ea = m.max(a, k.value(2))",
                         self.script("print(a)"), input="error('not read')")
        self.assertEqual(done.stdout, "2\n")

    def test_a_script_may_be_utf16_or_utf32(self):
        text = "\ufeff#!klua\r\nprint('a\u2013b\u00a0')\r\nerror('third')\r\n"
        for encoding in "utf-16-le", "utf-16-be", "utf-32-le":
            (self.folder / "wide.lua").write_bytes(text.encode(encoding))
            done = self.klua("wide.lua", status=1, encoding="utf-8")
            self.assertEqual(done.stdout, "a\u2013b\u00a0\n")
            self.assertIn("wide.lua:3: third", done.stderr)
        self.assertIn("UTF-16", self.klua("-e", "dofile 'wide.lua'", status=1).stderr)

    def test_piped_input_is_a_script(self):
        self.assertEqual(self.klua(input="print(k.value(3))").stdout, "3\n")

    def test_lua_init_runs_unless_it_is_ignored(self):
        environment = {**os.environ, "LUA_INIT": "a = 5"}
        self.assertEqual(self.klua("-e", "print(a)", env=environment).stdout, "5\n")
        self.assertEqual(self.klua("-E", "-e", "print(a)", env=environment).stdout, "nil\n")

    def test_exit_statuses_and_messages(self):
        self.klua("-e", "os.exit(7, true)", status=7)
        for arguments, message in [
            ([self.script("local function f() error('no') end\nf()")], "script.lua:1: no\nstack"),
            (["missing.lua"], "cannot open missing.lua"),
            (["-e", "x = = 1"], "unexpected symbol"),
            (["-e", "error({})"], "error object is a table"),
            (["-e"], "'-e' needs an argument"),
            (["--thread", "2"], "unrecognized option '--thread'"),
            (["--threads", "0"], "--threads needs a whole number"),
            (["--threads=2x"], "--threads needs a whole number"),
            (["--out", "x", "script.lua"], "goes with --inspect"),
        ]:
            done = self.klua(*arguments, status=1)
            self.assertIn(message, done.stderr)
            self.assertEqual(done.stdout, "")

    def test_help_and_version(self):
        self.assertIn("usage: klua", self.klua("--help").stdout)
        self.assertRegex(self.klua("--version").stdout, r"^klua \d+\.\d+\.\d+ \(Lua 5\.4")

    def test_quiet_hides_the_iterations_but_not_warnings(self):
        statement = "k.optimizer{ minimize = (k.variable{ value = 1 } - 2) ^ 2 }:run()"
        loud = self.klua("-e", statement).stdout
        self.assertIn("converged", loud)
        self.assertNotRegex(loud, "[\r\x1b]")
        done = self.klua("--quiet", "-e", statement + "require('klua.check').warn('mind')")
        self.assertEqual((done.stdout, done.stderr), ("", "klua: warning: mind\n"))

    def test_the_prompt_has_the_locals_of_the_script_and_of_earlier_lines(self):
        script = self.script("local x = k.variable{ value = 1 }\nlocal square = x * x")
        done = self.klua("-q", "-i", script, input="local n = 3\nx:set(n)\nk.value(square) +\n1\n(")
        self.assertIn(">> 10.0\n", done.stdout)
        self.assertIn("near <eof>", done.stderr)

    def test_names_of_the_user_do_not_disturb_the_library(self):
        done = self.klua("-q", "-i", input="local table, next, type = 1, 2, 3\n{ table, next }")
        self.assertEqual((done.stdout, done.stderr), ("> > { 1, 2 }\n> \n", ""))

    def test_ctrl_c_stops_a_loop_in_lua(self):
        with subprocess.Popen([KLUA, "-e", "print('ready') while true do end"], text=True,
                              stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            process.stdout.readline()
            process.send_signal(signal.SIGINT)
            self.assertIn("interrupted", process.stderr.read())
        self.assertEqual(process.returncode, 1)

    def test_start_up_loads_no_optional_library(self):
        loaded = self.klua("-e", "print(io.open('/proc/self/maps'):read('a'))").stdout
        self.assertIn("liblua", loaded)
        self.assertNotRegex(loaded, "libTK|libipopt|libmpi|libedit")

    def test_options_of_a_script(self):
        script = self.script(OPTIONS)
        self.assertEqual(self.klua(script).stdout, "out\t1\tnil\tnil\n")
        done = self.klua(script, "--refine=1.5", "--out", "a b", "--dry-run", "--case", "2")
        self.assertEqual(done.stdout, "a b\t1.5\t2\ttrue\n")
        self.assertRegex(self.klua(script, "--help").stdout,
                         r"(?s)Tries options.*--refine R +the mesh \(default: 1\)")
        for words, message in [
            ("--refine x", "must be a number, not 'x'"), ("--refine 1e999", "must be a number"),
            ("--refine 0", "at least 0.5"), ("--case 3", "one of 1, 2"),
            ("--out --dry-run", "--out needs a value"), ("--dry-run=no", "takes no value"),
            ("--ot x", "unknown option '--ot'"),
        ]:
            self.assertIn(message, self.klua(script, *words.split(), status=2).stderr)


main()
