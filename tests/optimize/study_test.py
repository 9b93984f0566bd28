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

WITH_IPOPT = """
local algorithm = pcall(k.optimizer, { minimize = k.variable{ value = 0 }, algorithm = "ipopt" })
  and "ipopt" or print("SKIPPED no Ipopt")
local function nearest(c)
  local x = k.variable{ value = 0.5 }
  k.optimizer{ minimize = (x - c) ^ 2 + 1, subject_to = k.le(x, 3), algorithm = algorithm,
    quiet = true }:run()
  return k.value(x)
end
assert(math.abs(nearest(1) - 1) < 1e-3)
local rows = k.study{ starts = 5, timeout = 200, quiet = true,
  run = function(case) return nearest(case.start) end }
for c, row in ipairs(rows) do assert(math.abs(row.value - math.min(c, 3)) < 1e-3) end
print("rank " .. rows.rank)
"""

IN_TWO_LOCALES = """
local function study(locale)
  assert(os.setlocale(locale))
  local sweep = { E = { 1.5, 2 }, depth = { { [0.5] = 3 } },
    steel = { k.material{ E = 2.5, nu = 0.3 } } }
  local rows = k.study{ sweep = sweep, output = locale, quiet = true,
    run = function() return { draw = math.random(), Z = 1, a = 2 } end }
  assert(os.setlocale() == locale)
  return tostring(rows) .. io.open(locale .. "/study.csv"):read("a")
end
local plain, german = study("C"), study("de_DE")
assert(("%.1f"):format(0.5) == "0,5" and "depth" < "E")
assert(plain == german, plain .. german)
"""

MPI_HOST = support.BUILD / "tests/mpi_host"
HAS_MPI = any(support.BUILD.rglob("*mpi.so"))


class Study(support.TestCase):
    def table(self, out):
        with open(self.folder / out / "study.csv", newline="") as file:
            return list(csv.DictReader(file))

    def mpirun(self, *arguments, program=support.KLUA, variables=None, **options):
        if not HAS_MPI:
            self.skipTest("built without MPI")
        # OpenMPI keeps memory to the end, which a sanitizer would report.
        environment = dict(os.environ, ASAN_OPTIONS="detect_leaks=0", **(variables or {}))
        return support.run("mpirun", "--allow-run-as-root", "--oversubscribe",
                           "--mca", "btl", "self,vader", "-n", 2, program, *arguments,
                           cwd=self.folder, env=environment, **options)

    @support.needs("mpirun")
    def test_two_ranks_give_the_same_table(self):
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

    def ranks_in(self, done):
        print(*(line for line in done.stdout.splitlines() if "SKIPPED" in line))
        return sorted(line for line in done.stdout.splitlines() if line.startswith("rank"))

    @support.needs("mpirun")
    def test_each_rank_uses_ipopt_alone(self):
        self.assertEqual(self.ranks_in(self.mpirun("-e", WITH_IPOPT)), ["rank 0", "rank 1"])

    @support.needs("mpirun", MPI_HOST)
    def test_a_program_that_uses_mpi_itself(self):
        for when, variables, ranks in [("", {}, [0, 1]), ("before", {}, [0, 0]),
                                       ("after", {}, [0, 0]), ("first", {"KLUA_MPI": "0"}, [0])]:
            with self.subTest(when):
                done = self.mpirun(WITH_IPOPT, *when.split(), program=MPI_HOST, variables=variables)
                self.assertEqual(self.ranks_in(done), [f"rank {rank}" for rank in ranks])

    @support.needs("localedef")
    def test_a_study_is_the_same_in_every_locale(self):
        if not os.path.exists("/usr/share/i18n/locales/de_DE"):
            self.skipTest("needs the package locales")
        (self.folder / "locales").mkdir()
        support.run("localedef", "-i", "de_DE", "-f", "ISO-8859-1", self.folder / "locales/de_DE")
        # The C library keeps the path of the locales to the end.
        self.klua("-e", IN_TWO_LOCALES, env=dict(os.environ, LOCPATH=self.folder / "locales",
                                                 LSAN_OPTIONS="detect_leaks=0"))

    def test_ctrl_c_stops_the_workers_and_keeps_what_is_finished(self):
        (self.folder / "endless.lua").write_text(ENDLESS)
        with subprocess.Popen([support.KLUA, "endless.lua"], cwd=self.folder, text=True,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
            process.stdout.readline()
            self.assertIn("case 2 finished", process.stdout.readline())
            self.assertIn("in use by another run", self.klua("endless.lua", status=1).stderr)
            process.send_signal(signal.SIGINT)
            self.assertIn("interrupted", process.stdout.read())  # which ends only if the worker has
        self.klua("endless.lua", "second")
        self.assertEqual([row["value"] for row in self.table("endless")],
                         ["first", "first", "second", "second"])


if __name__ == "__main__":
    support.main()
