"""Misuse of every function, and a lack of memory, give Lua errors."""
import os
import resource

from support import BUILD, ROOT, TestCase, main

# A prime, so that every kind of bad value comes up in every kind of place.
STRIDE = 1 if os.environ.get("KLUA_EXHAUSTIVE") else 13

TOO_LARGE = """
local k = require "klua"
local function energy(elements)
  local plate = k.patch{ material = k.material{ E = 1e7, nu = 0 }, thickness = 0.1,
    surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }),
    elements = { elements, elements } }
  local model = k.model{ plate, supports = { k.clamp(plate, "u0") } }
  return model:solve{ k.pressure(plate, 1) }:energy()
end
local function endless_sum()
  local sum, terms = k.variable{ value = 1 }, { ("."):rep(1e4):byte(1, -1) }
  while true do sum = k.math.sum(sum, terms) end
end
local small = energy(4)
for _, attempt in ipairs{ { energy, 700 }, { energy, 130 }, { endless_sum } } do
  print(select(2, pcall(table.unpack(attempt))))
  collectgarbage()
  assert(energy(4) == small)
end
"""

# Once the program runs: some versions of OpenBLAS hang as they load, if they find no room then.
LEAVE_60_MB = """
local used = io.open("/proc/self/status"):read("a"):match("VmSize:%s*(%d+)") * 1024
assert(os.execute(("prlimit --pid $PPID --as=%d"):format(used + (60 << 20))))
"""

PAST_THE_LIMIT = """
local patches = {}
for z = 1, 20 do
  patches[z] = k.patch{ material = k.material{ E = 1, nu = 0 }, thickness = 0.01, size = 1e-3,
    surface = k.nurbs.quad({ 0, 0, z }, { 1, 0, z }, { 1, 1, z }, { 0, 1, z }) }
end
print(select(2, pcall(k.model, patches)))
print(io.open("/proc/self/status"):read("a"):match("VmHWM:%s*(%d+)") // 1024 | 0)
"""

SANITIZED = "KLUA_SANITIZE:BOOL=ON" in (BUILD / "CMakeCache.txt").read_text()


class Misuse(TestCase):
    def test_every_function_survives_bad_arguments(self):
        self.klua("--quiet", ROOT / "tests/bind/misuse.lua", STRIDE)


class LimitedMemory(TestCase):
    def test_running_out_of_memory_is_an_error(self):
        printed = self.run_within(400, TOO_LARGE).stdout.splitlines()
        self.assertEqual(["memory" in line for line in printed], [True] * 3, printed)
        done = self.klua("--threads", 1, "-e", LEAVE_60_MB + TOO_LARGE, status=1)
        self.assertIn("out of memory (OpenBLAS", done.stderr)

    def test_a_model_past_the_limit_is_refused_before_it_takes_memory(self):
        message, megabytes = self.klua("-e", PAST_THE_LIMIT).stdout.splitlines()
        self.assertIn("and the limit is 6000000", message)
        self.assertLess(int(megabytes), 100)

    def run_within(self, megabytes, script):
        def set_limit():
            resource.setrlimit(resource.RLIMIT_AS, (megabytes << 20, megabytes << 20))
        return self.klua("--threads", 1, "-e", script, preexec_fn=set_limit)


if SANITIZED:  # the sanitizers reserve terabytes of addresses, so no limit can apply
    del LimitedMemory
main()
