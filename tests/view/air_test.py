"""A wing in air, as its report shows it."""
import csv
import io
import json
import math
import tempfile
import unittest
from pathlib import Path

from browser import Chromium
from support import KLUA, main, needs, run

# So slender that its root has the loading of a thin airfoil.
SCRIPT = """
local k = require "klua"
local outline = k.nurbs.quad({ 0, 0, 0 }, { 0.25, 0, 0 }, { 0.25, 5, 0 }, { 0, 5, 0 })
local plate = k.patch{ surface = outline, elements = { 1, 6 }, material = k.stiffened{
  skin = k.material{ E = 70e9, nu = 0.3 }, thickness = k.variable{ value = 0.012 },
  pitch = 0.1, length = 1, direction = { 0, 1, 0 },
  stiffener = { height = 0.1, thickness = 0.002 } } }
local lattice = k.aero.lattice{ outline, mirror = "y", panels = { 4, 8 } }
local air = k.aero.flow{ lattice, q = 500, lift = 100 }
local state = k.model{ plate, supports = k.clamp(plate, "v0") }:solve{ air:on(plate) }
state:write("wing.html")
local function lifts(flow)
  local list = {}
  for i, strip in ipairs(flow:spanwise()) do list[i] = k.value(strip.lift) end
  return table.concat(list, ",")
end
print(('{"flexible": [%s], "rigid": [%s], "alpha": %s, "stress": %s}'):format(lifts(state:flow()),
  lifts(air), k.value(state:flow():alpha()), k.value(state:max_stress{ sampled = true })))
"""

HELPERS = """
window.card = title => [...document.querySelectorAll('.card')].find(
    card => card.querySelector('h3')?.textContent.includes(title));
window.show = title => {
  const option = [...document.querySelectorAll('option')].find(o => o.text.startsWith(title));
  option.selected = true;
  for (const type of ['input', 'change']) option.closest('select').dispatchEvent(new Event(type));
};
null
"""


@needs(Chromium.program)
class WingInAir(unittest.TestCase):
    def saved(self, title):
        _, text = self.browser.download(
            f"card({title!r}).querySelector('[aria-label^=Save]').click()")
        return list(csv.reader(io.StringIO(text.decode("utf-8-sig"))))[1:]

    def test_the_lattice_its_pressure_and_the_spanwise_lift_are_those_of_the_script(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        lua = json.loads(run(KLUA, "-e", SCRIPT, cwd=folder.name).stdout)
        self.browser = Chromium()
        self.addCleanup(self.browser.close)
        self.browser.open(Path(folder.name) / "wing.html")
        self.browser.evaluate(HELPERS)
        self.assertIn("Lattice", self.browser.evaluate("$('layers').textContent"))
        self.assertAlmostEqual(float(self.saved("Load cases")[0][2]) / lua["stress"], 1, 6)
        self.assertAlmostEqual(float(self.saved("Flights")[0][4]), lua["alpha"], 6)

        plotted = self.saved("Lift per span")
        self.assertNotAlmostEqual(lua["rigid"][0] / lua["flexible"][0], 1, 3)
        for kind in "flexible", "rigid":
            lifts = [float(row[2]) for row in plotted if row[0] == kind]
            self.assertEqual(len(lifts), 8)
            for shown, read in zip(lifts, lua[kind]):
                self.assertAlmostEqual(shown / read, 1, 5)

        self.browser.evaluate("show('Air pressure')")
        name, peak, _, _, x, y = self.saved("Air pressure")[0][:6]
        self.assertEqual(name, "lattice")
        inner, outer = (lua["flexible"][round(8 * math.acos(1 - 2 * float(y) / 5) / math.pi) + side]
                        for side in (-1, 0))
        thin = (inner + outer) / 0.25 / math.pi * math.sqrt(0.25 / float(x) - 1)
        self.assertAlmostEqual(float(peak) / thin, 1, delta=0.04)
        self.assertEqual(self.browser.errors(), [])


main()
