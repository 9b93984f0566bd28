"""A study alone, under mpirun, and interrupted."""
import csv
import os
import signal
import subprocess

import support

STUDY = support.T_BEAM + """
k.value(state:energy()) -- so that the workers are forked from a process that has used its threads
local sweep = { web_x = { 0, 0.25, 0.5, 3, -0.75, 0.9 } }
local rows = k.study{ sweep = sweep, output = arg[1], run = function(case)
  assert(case.web_x <= 1, "off the flange")
  x:set(case.web_x)
  return { energy = state:energy(), draw = math.random() }
end }
local again = k.study{ starts = 3, run = function(case) return rows[case.start].energy end }
print(("rank %d has %d rows and %.4f"):format(rows.rank, #rows, again[3].value))
"""

ENDLESS = """
require "klua".study{ starts = 4, workers = 1, output = "endless", run = function(case)
  while case.start == 3 and not arg[1] do end
  return arg[1] or "first"
end }
"""

HAS_MPI = any(support.BUILD.rglob("*mpi.so"))


class Study(support.TestCase):
    def table(self, out):
        with open(self.folder / out / "study.csv", newline="") as file:
            return list(csv.DictReader(file))

    def mpirun(self, *arguments, **options):
        # OpenMPI keeps memory to the end, which a sanitizer would report.
        environment = dict(os.environ, ASAN_OPTIONS="detect_leaks=0")
        return support.run("mpirun", "--allow-run-as-root", "--oversubscribe",
                           "--mca", "btl", "self,vader", "-n", 2, support.KLUA, *arguments,
                           cwd=self.folder, env=environment, **options)

    @support.needs("mpirun")
    def test_two_ranks_give_the_same_table(self):
        if not HAS_MPI:
            self.skipTest("built without MPI")
        (self.folder / "study.lua").write_text(STUDY)
        self.klua("study.lua", "alone")
        printed = self.mpirun("study.lua", "ranks").stdout
        self.assertEqual(self.table("ranks"), self.table("alone"))
        self.assertEqual(["off the flange" in row["error"] for row in self.table("ranks")],
                         [False, False, False, True, False, False])
        for rank in 0, 1:
            self.assertIn(f"rank {rank} has 6 rows and 0.0589", printed)
        self.assertEqual(printed.count("case 4 failed"), 1)
        self.assertIn("5 of 6 cases are taken", self.mpirun("study.lua", "alone").stdout)
        refused = self.mpirun("study.lua", "/dev/null/x", status=1)
        self.assertIn("cannot make the folder", refused.stderr)

    def test_ctrl_c_stops_the_workers_and_keeps_what_is_finished(self):
        (self.folder / "endless.lua").write_text(ENDLESS)
        with subprocess.Popen([support.KLUA, "endless.lua"], cwd=self.folder, text=True,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
            process.stdout.readline()
            self.assertIn("case 2 finished", process.stdout.readline())
            process.send_signal(signal.SIGINT)
            self.assertIn("interrupted", process.stdout.read())  # which ends only if the worker has
        self.klua("endless.lua", "second")
        self.assertEqual([row["value"] for row in self.table("endless")],
                         ["first", "first", "second", "second"])


if __name__ == "__main__":
    support.main()
