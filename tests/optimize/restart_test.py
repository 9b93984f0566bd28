"""An optimization's files, and a run that is killed, interrupted or cannot write."""
import csv
import json
import os
import random
import resource
import shutil
import signal
import subprocess
import time

import support

# A chain of Rosenbrock's valleys, whose evaluations take a little time.
PROBLEM = """
local k = require "klua"
local x = k.variable{ name = "=x,\\"", value = { 0.2, 2, 0.2, 2, 0.2, 1 }, lower = 0.2, upper = 2 }
local f = 1 + (1 - x[1]) ^ 2
for i = 2, #x do f = f + 20 * (x[i] - x[i - 1] ^ 2) ^ 2 + (1 - x[i]) ^ 2 end
local slow = k.external{ inputs = f, gradient = function() return 1 end, value = function(value)
  local ready = os.clock() + 0.004
  repeat until os.clock() > ready
  return value
end }
local result = k.optimizer{ minimize = slow, subject_to = k.le(k.math.sum(x), 5, "<sum>"),
  output = arg[1], resume = true, max_iterations = tonumber(arg[2]) }:run()
print(result.status, result.objective == k.value(f))
"""


class Restart(support.TestCase):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        (cls.folder / "problem.lua").write_text(PROBLEM)
        cls.printed = cls.klua("problem.lua", "whole").stdout
        cls.whole = cls.load("whole/summary.json")

    @classmethod
    def load(cls, path):
        return json.loads((cls.folder / path).read_text())

    def history(self, out):
        with open(self.folder / out / "history.csv", newline="") as file:
            return list(csv.DictReader(file))

    def start(self, out):
        """Returns once the run has printed its first iteration."""
        process = subprocess.Popen([support.KLUA, "problem.lua", out], cwd=self.folder, text=True,
                                   stdout=subprocess.PIPE)
        for line in process.stdout:
            if line.startswith("iteration"):
                break
        return process

    def assert_resumes_to_the_optimum(self, out):
        self.klua("problem.lua", out)
        summary = self.load(f"{out}/summary.json")
        self.assertEqual(summary["status"], "converged")
        self.assertEqual(summary["initial_objective"], self.whole["initial_objective"])
        for name, value in self.whole["variables"].items():
            self.assertAlmostEqual(summary["variables"][name], value, delta=1e-5)
        numbers = [int(row["iteration"]) for row in self.history(out)]
        self.assertEqual(numbers, list(range(summary["iterations"] + 1)))

    def test_the_files_agree_and_names_stay_text(self):
        last = self.history("whole")[-1]
        self.assertEqual(float(last["objective"]), self.whole["objective"])
        self.assertEqual(int(last["evaluations"]), self.whole["evaluations"])
        self.assertEqual(float(last["'=x,\"[6]"]), self.whole["variables"]['=x,"[6]'])
        self.assertEqual(self.whole["constraints"][0]["name"], "<sum>")
        self.assertTrue(self.whole["constraints"][0]["active"])

    def test_the_table_is_plain_in_a_log_and_absent_if_quiet(self):
        self.assertIn("stationarity", self.printed)
        self.assertNotIn("\033", self.printed)
        quiet = self.klua("--quiet", "problem.lua", "quiet", 1)
        self.assertEqual(quiet.stdout, "max_iterations\ttrue\n")

    def test_a_run_killed_at_random_moments_resumes(self):
        moments = random.Random(1)
        for _ in range(int(os.environ.get("KLUA_KILLS", 8))):
            with self.start("killed") as process:
                time.sleep(moments.uniform(0, 0.03))
                process.kill()
        self.assert_resumes_to_the_optimum("killed")

    def test_ctrl_c_keeps_the_best_design(self):
        with self.start("interrupted") as process:
            process.stdout.readline()
            process.stdout.readline()
            process.send_signal(signal.SIGINT)
            self.assertIn("interrupted\ttrue", process.stdout.read())
        summary = self.load("interrupted/summary.json")
        self.assertEqual(summary["status"], "interrupted")
        self.assertLess(summary["objective"], summary["initial_objective"])
        self.assert_resumes_to_the_optimum("interrupted")

    def test_a_full_disk_leaves_the_checkpoint_whole(self):
        self.klua("problem.lua", "full", 2)
        checkpoint = self.folder / "full/checkpoint.json"
        before = checkpoint.read_bytes()

        def fill_at(size):
            return self.klua("problem.lua", "full", status=1, preexec_fn=lambda: resource.setrlimit(
                resource.RLIMIT_FSIZE, (size, size))).stderr

        self.assertIn("cannot write 'full/checkpoint.json'", fill_at(len(before) - 200))
        self.assertEqual(checkpoint.read_bytes(), before)
        self.assertIn("cannot write 'full/history.csv'", fill_at(2 * len(before)))
        self.assertEqual(int(self.history("full")[-1]["iteration"]),
                         self.load("full/checkpoint.json")["iterations"])
        self.assert_resumes_to_the_optimum("full")

    def test_a_read_only_folder_is_an_error(self):
        self.klua("problem.lua", "locked", 2)
        locked = self.folder / "locked"
        before = (locked / "checkpoint.json").read_bytes()
        # Root ignores permissions unless it gives up the right to.
        as_user = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
        if as_user and (not shutil.which("setpriv") or subprocess.call([*as_user, "true"]) != 0):
            self.skipTest("root cannot be made to respect permissions")
        locked.chmod(0o555)
        self.addCleanup(locked.chmod, 0o755)
        done = support.run(*as_user, support.KLUA, "problem.lua", "locked", cwd=self.folder,
                           status=1)
        self.assertIn("cannot write in the folder 'locked'", done.stderr)
        self.assertEqual((locked / "checkpoint.json").read_bytes(), before)


if __name__ == "__main__":
    support.main()
