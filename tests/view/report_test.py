"""HTML reports, in headless Chromium."""
import json

from browser import Browser
from support import ROOT, T_BEAM, TestCase, main, needs

MARKUP = "</script><img src=x onerror='document.title=1'><!--\"&amp;"

# Compares the picture with the one that the last call saw.
WATCH = """
function look() {
  const picture = document.querySelector('#stage canvas'), {width, height} = picture;
  const pen = Object.assign(document.createElement('canvas'), {width, height}).getContext('2d');
  pen.drawImage(picture, 0, 0);
  const now = new Uint32Array(pen.getImageData(0, 0, width, height).data.buffer);
  const before = window.seen || now;
  window.seen = now;
  return {
    drawn: now.filter(pixel => pixel !== 0xFFFFFFFF).length / now.length,
    changed: now.filter((pixel, i) => pixel !== before[i]).length / now.length,
  };
}
function set(selector, value) {
  const control = document.querySelector(selector);
  control.value = value;
  for (const type of ['input', 'change']) control.dispatchEvent(new Event(type));
}
function toggle(name) {
  [...document.querySelectorAll('label')].find(l => l.textContent.trim().startsWith(name)).click();
}
"""


@needs("chromium")
class Report(TestCase):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.browser = Browser()
        cls.addClassCleanup(cls.browser.close)

    def open(self, name):
        self.browser.open(self.folder / name)
        self.browser.evaluate(WATCH)
        self.addCleanup(lambda: self.assertEqual(self.browser.errors(), []))
        self.addCleanup(
            lambda: self.assertEqual(self.browser.requests(), [(self.folder / name).as_uri()]))

    def after(self, action):
        return self.browser.evaluate(f"{action}; look()")

    def text(self, selector):
        return self.browser.evaluate(f"document.querySelector('{selector}').innerText")

    def test_the_slider_moves_the_spars_of_the_wing(self):
        self.klua(ROOT / "examples/wing_opt.lua", "--out", "wing")
        self.assertLess((self.folder / "wing/report.html").stat().st_size, 10e6)
        self.open("wing/report.html")
        self.assertGreater(self.after("")["drawn"], 0.08)
        self.assertEqual(self.text("#status"), "converged")
        self.assertRegex(self.text("#kinds"), r"interior\s+12\s+interior-edge\s+16\s+edge-edge\s+4")
        self.assertIn("Objective", self.text("#plots"))
        summary = json.loads((self.folder / "wing/summary.json").read_text())
        for name in summary["variables"]:
            self.assertIn(name, self.text("#tables"))

        # With only the spars showing, in plain colours, nothing else can change the picture.
        self.browser.evaluate("""
          document.querySelector('#none').click(); set('#field', -1);
          for (const label of document.querySelectorAll('#patches label'))
            if (/spar/.test(label.textContent)) label.click();""")
        spars, tables = self.after("")["drawn"], self.text("#tables")
        self.assertGreater(self.after("set('#iteration', 0)")["changed"], spars / 2)
        self.assertGreater(spars, 0.01)
        self.assertIn("Iteration 0", self.text("#caption"))
        self.assertNotEqual(self.text("#tables"), tables)

    def test_each_control_changes_the_picture_of_a_state(self):
        self.klua("-e", T_BEAM + "state:write('beam.html')")
        self.open("beam.html")
        self.assertRegex(self.text("#legend"), r"(?s)Displacement.*0\.0159")
        self.after("")
        for action in ["set('#scale', 0)", "set('#field', 2)", "set('#limit', 30)",
                       "toggle('Elements')", "toggle('interior-edge')", "toggle('flange')",
                       "document.querySelector('[data-view=x]').click()"]:
            self.assertGreater(self.after(action)["changed"], 1e-3, action)
        self.assertIn("Von Mises", self.text("#legend"))

        for events in ([dict(type="mousePressed", x=400), dict(type="mouseMoved", x=500),
                        dict(type="mouseReleased", x=500)],
                       [dict(type="mouseWheel", x=500, deltaX=0, deltaY=-100)]):
            for event in events:
                self.browser.call("Input.dispatchMouseEvent", y=400, button="left", **event)
            self.browser.evaluate("new Promise(done => setTimeout(done, 300))")
            self.assertGreater(self.after("")["changed"], 0.01, events)

    def test_names_stay_text(self):
        script = T_BEAM.replace('"web"', "NAME").replace('"web_x"', "NAME")
        self.klua("-e", f"NAME = [[{MARKUP}]]", "-e", script + """
          k.optimizer{ minimize = state:energy(), subject_to = k.ge(x, 0.2, NAME),
            output = "<b>&" }:run()""")
        self.open("<b>&/report.html")
        self.assertIn("<b>&", self.text("#title"))
        self.assertIn(MARKUP, self.text("#patches"))
        self.assertEqual(self.text("#tables").count(MARKUP), 2)
        self.assertEqual(self.browser.evaluate("document.images.length"), 0)

    def test_without_webgl_the_rest_of_the_page_still_works(self):
        self.klua("-e", T_BEAM + "k.optimizer{ minimize = state:energy(), output = 'beam' }:run()")
        refusal = self.browser.call("Page.addScriptToEvaluateOnNewDocument",
                                    source="HTMLCanvasElement.prototype.getContext = () => null")
        self.addCleanup(self.browser.call, "Page.removeScriptToEvaluateOnNewDocument", **refusal)
        self.open("beam/report.html")
        self.assertIn("needs WebGL", self.text("#stage"))
        self.browser.evaluate("set('#iteration', 0)")
        self.assertRegex(self.text("#tables"), r"web_x\s+0\.5\s+0\.5")

    def test_a_problem_without_a_model_has_plots_and_tables(self):
        self.klua("-e", """
          local x = k.variable{ name = "x", value = { 0, 0 } }
          k.optimizer{ minimize = (x[1] - 2) ^ 2 + x[2] ^ 2, subject_to = k.eq(x[1], x[2], "same"),
            output = "plain" }:run()""")
        self.open("plain/report.html")
        self.assertRegex(self.text("#facts"), "4 → 2 \\(-50%\\)")
        self.assertRegex(self.text("#tables"), r"(?s)x\[2\]\s+0\s+1\s.*same")
        self.assertTrue(self.browser.evaluate("document.querySelector('#viewer').hidden"))


main()
