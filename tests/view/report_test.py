"""HTML reports in Chromium and Firefox, against summary.json and what Lua reads."""
import atexit
import base64
import csv
import functools
import io
import json
import shutil
import struct
import tempfile
import unittest
from pathlib import Path

from browser import Chromium, Firefox
from support import KLUA, ROOT, main, needs, run

MARKUP = "</script><img src=x onerror='document.title=1'><!--\"&amp;"

HELPERS = """
window.find = selector => document.querySelector(selector);
// Compares the picture with the one that the last call saw.
window.look = () => {
  const picture = find('#stage canvas'), {width, height} = picture;
  const pen = Object.assign(document.createElement('canvas'), {width, height}).getContext('2d');
  pen.drawImage(picture, 0, 0);
  const now = new Uint32Array(pen.getImageData(0, 0, width, height).data.buffer);
  const before = window.seen || now;
  window.seen = now;
  return now.filter((pixel, i) => pixel !== before[i]).length / now.length;
};
window.set = (selector, value) => {
  const control = find(selector), option = [...control.options || []].find(
      option => option.text.startsWith(value));
  control.value = option ? option.value : value;
  for (const type of ['input', 'change']) control.dispatchEvent(new Event(type));
};
window.toggle = name => [...document.querySelectorAll('label')].find(
    label => label.textContent.trim().startsWith(name)).click();
window.cardOf = title => [...document.querySelectorAll('.card.table')].find(
    card => card.querySelector('h3').textContent.includes(title));
window.rowsOf = title => {
  const [head, ...rows] = [...cardOf(title).querySelectorAll('tr')].map(
      row => [...row.children].map(cell => cell.textContent));
  return rows.map(row => Object.fromEntries(row.map((text, i) => [head[i], text])));
};
window.pause = () => new Promise(done => setTimeout(done, 400));
null
"""


@functools.cache
def write_pages():
    folder = Path(tempfile.mkdtemp(prefix="klua_test_"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder, json.loads(run(KLUA, ROOT / "tests/view/report_pages.lua", cwd=folder).stdout)


def number(text):
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


class Pages:
    """What must hold in any browser."""

    @classmethod
    def setUpClass(cls):
        cls.folder, cls.lua = write_pages()
        cls.browser = cls.Browser()
        cls.addClassCleanup(cls.browser.close)

    def open(self, name, **size):
        """Returns the summary of a run."""
        is_run = not name.endswith(".html")
        self.browser.open(self.folder / name / "report.html" if is_run else self.folder / name,
                          **{"width": 1000, "height": 700, **size})
        self.do(HELPERS)
        return is_run and json.loads((self.folder / name / "summary.json").read_text())

    def do(self, script):
        return self.browser.evaluate(script)

    def text(self, selector):
        return self.do(f"find({selector!r}).textContent")

    def rows(self, title):
        return self.do(f"rowsOf({title!r})")

    def ticks(self):
        return self.do("[...document.querySelectorAll('#legend .tick')].map(t => t.textContent)")

    def assertShows(self, text, value, digits=5):
        allowed = 6e-4 if text.endswith("%") else 6 * 10 ** -digits * abs(value) + 1e-300
        self.assertAlmostEqual(number(text), value, delta=allowed)

    def middle_of(self, selector):
        return self.do(f"""find('#stage').scrollIntoView({{block: 'center'}}); pause().then(() => {{
          const box = find({selector!r}).getBoundingClientRect();
          return [box.x + box.width / 2, box.y + box.height / 2].map(Math.round); }})""")

    def test_a_limit_that_fails_on_a_finer_mesh_is_on_the_first_screen(self):
        summary = self.open("coarse")
        self.assertEqual(summary["status"], "converged")
        self.assertEqual(self.do("find('#status').className"), "bad")
        self.assertRegex(self.text("#status"), r"No: on a finer mesh, stress is violated by \d\d")
        self.assertIn(f"Minimize {summary['objective_name']}", self.text("#facts"))
        shown = self.do("[...find('#warnings').children].map(li => li.lastChild.textContent)")
        self.assertEqual(shown, summary["warnings"])
        self.assertTrue(shown)
        objective, limit = self.rows("Errors from the mesh")
        self.assertShows(objective["Error"], summary["confirmed"]["error"])
        self.assertShows(limit["Error"], summary["constraints"][0]["error"])
        self.assertShows(limit["On a finer mesh"], summary["confirmed"]["constraints"]["stress"])
        self.assertEqual((objective["Check"], limit["Check"]), ("holds", "fails"))
        self.assertTrue(self.do("find('#trust').getBoundingClientRect().bottom < innerHeight"))

    def test_it_is_green_only_if_the_accuracy_was_checked_and_holds(self):
        self.assertTrue(self.open("sound")["confirmed"]["holds"])
        self.assertEqual(self.do("find('#status').className"), "good")
        self.open("unchecked")
        self.assertEqual(self.do("find('#status').className"), "doubtful")
        self.assertIn("not checked", self.text("#status"))

    def test_a_refined_run_shows_each_change_of_mesh(self):
        summary = self.open("refined")
        self.assertEqual(self.do("find('#status').className"), "good")
        first, *later = summary["meshes"]
        self.assertTrue(later)
        self.assertIn(f"Meshes{len(later) + 1}", self.text("#facts"))
        self.assertEqual(self.do("find('.plot').querySelectorAll('.break').length"), len(later))
        self.assertShows(self.rows("Errors from")[1]["Error"], summary["constraints"][0]["error"])
        self.do("set('#iteration', 0)")
        self.assertIn(f"{first['unknowns']} unknowns", self.text("#caption"))

    def test_peaks_margins_modes_and_reactions_are_those_of_the_script(self):
        summary = self.open("box")
        cases = ["landing", "slosh", "case 3"]
        self.assertEqual(self.do("[...find('#case').options].map(o => o.text)"), cases)
        for case, field in [(case, "Von Mises stress") for case in cases] + [
                ("case 3", "Displacement"), ("landing", "Principal stress, tension")]:
            self.do(f"set('#case', {case!r}); set('#field', {field!r})")
            rows = self.rows("by patch")
            self.assertEqual(len(rows), 6)
            for row in rows:
                self.assertShows(row["Peak"], self.lua[f"{case}/{row['Patch']}/{field}"])
            self.assertIn(f"{rows[0]['Peak']} in {rows[0]['Patch']}", self.text("#peak"))
            self.assertShows(self.ticks()[-1], max(number(row["Peak"]) for row in rows), 3)
            self.assertShows(self.text("#markers .seen"), number(rows[0]["Peak"]), 4)
            self.assertTrue(self.do("find('#cutaway').checked") or rows[0]["Patch"] != "rib")

        for case, row in zip(cases, self.rows("Load cases"), strict=True):
            self.assertShows(row["Von Mises"], max(
                value for key, value in self.lua.items()
                if key.startswith(case) and key.endswith("Von Mises stress")))
        total = [row for row in self.rows("Reactions") if row["Support"] == "all"][0]
        self.assertShows(total["Fz"], self.lua["landing/reaction 3"])

        shown = {row["Name"]: row for row in self.rows("Constraints")}
        self.assertEqual(len(shown), len(summary["constraints"]))
        for limit in summary["constraints"]:
            self.assertShows(shown[limit["name"]]["Margin"], limit["margin"])
            self.assertEqual(shown[limit["name"]]["State"], "violated" if limit["violated"]
                             else "active" if limit["active"]
                             else "within 2%" if limit["margin"] < 0.02 else "")

        offered = self.text("#field")
        for mode in 1, 2:
            factor, frequency = self.lua[f"buckling {mode}"], self.lua[f"frequency {mode}"]
            self.assertIn(f"Buckling mode {mode}: factor {factor:.4g}", offered)
            self.assertIn(f"Vibration mode {mode}: {frequency:.4g} Hz", offered)
        for field in "Membrane force N11", "Moment M12", "Transverse shear Q1":
            self.assertIn(field, offered)

        # The buckle is in the floor, so the model is turned over. Its shape leaves with it.
        self.do("set('#case', 'slosh'); set('#field', 'Thickness'); find('#reveal').click()")
        self.do("look(); cardOf('Buckling').querySelector('td button').click()")
        self.assertRegex(self.text("#peak"), "1 in floor")
        self.assertRegex(self.text("#legend"), "Buckling mode 1: factor.*landing.*deformed")
        self.assertEqual(self.text("#markers .seen"), "1")
        self.do("set('#case', 'slosh'); set('#field', 'Thickness')")
        self.assertEqual(self.do("find('#reveal').click(); look()"), 0)

    def test_the_legend_follows_the_design_and_the_patches_unless_it_is_locked(self):
        self.open("box")
        self.do("set('#case', 'slosh')")
        whole = self.ticks()
        self.do("toggle('rib')")
        self.assertShows(self.ticks()[-1], number(self.rows("by patch")[1]["Peak"]), 3)
        self.assertIn("of the patches shown", self.text("#peak"))
        self.do("toggle('Lock legend'); toggle('rib')")
        self.assertRegex(self.ticks()[-1], "^≥")
        self.assertIn("locked", self.text("#legend"))
        self.do("toggle('Lock legend'); set('#case', 'landing'); look()")
        best = self.ticks()
        self.assertNotEqual(best, whole)
        self.assertGreater(self.do("set('#iteration', 0); look()"), 0.01)
        self.assertNotEqual(self.ticks(), best)
        self.assertShows(self.ticks()[-1], number(self.rows("by patch")[0]["Peak"]), 3)
        self.assertEqual(self.rows("Variables")[0]["Value"], "0.004")
        self.do("set('#field', 'Moment M11')")
        self.assertIn("not kept for iteration 0", self.text("#peak"))
        self.assertEqual(self.ticks(), [])

    def test_the_tooltip_and_the_controls_agree_after_a_step_a_zoom_and_back(self):
        summary = self.open("sound")
        self.do("set('#field', 'Thickness')")
        x, y = self.middle_of("#stage")
        self.browser.point_at(x + 30, y + 40)
        self.assertEqual(self.text("#tip"), f"plate\nThickness: {summary['variables']['t']:.3g}")
        self.do("set('#iteration', 0)")
        self.assertEqual(self.text("#tip"), "plate\nThickness: 0.02")
        self.browser.scroll(x + 30, y + 40)
        self.assertEqual(self.do("pause().then(() => find('#tip').hidden)"), False)

        self.do("toggle('Elements'); toggle('Loads')")
        state = """[find('#legend').textContent, find('#caption').textContent,
          ...[...document.querySelectorAll('input, select')].map(c => c.value + c.checked)]"""
        before = self.do(state)
        self.open("plain")
        self.browser.back()
        self.assertEqual(self.do(f"{HELPERS}; pause().then(() => {state})"), before)

    def test_each_control_changes_the_picture_by_mouse_or_keyboard(self):
        self.open("state.html")
        self.assertRegex(self.text("#layers"), r"Supports4Reactions4Loads1")
        self.do("look()")
        for action in ["set('#scale', 0)", "set('#field', 'Displacement')", "set('#high', 1e-4)",
                       "toggle('Elements')", "toggle('Supports')", "toggle('Loads')",
                       "toggle('edge-edge')", "toggle('Cutaway')", "toggle('front')",
                       "find('[data-view=x]').click()"]:
            self.assertGreater(self.do(f"{action}; look()"), 1e-4, action)
        x, y = self.middle_of("#stage")
        self.browser.drag(x, y, x + 100)
        self.assertGreater(self.do("pause().then(look)"), 0.01)
        self.do("find('#save').focus()")
        self.browser.press("Tab")
        for key in "ArrowLeft", "+":
            self.browser.press(key)
            self.assertGreater(self.do("pause().then(look)"), 0.01, key)
        self.do("find('#field').focus()")
        self.browser.press("ArrowDown")
        self.assertIn("Displacement x", self.text("#legend"))

    def test_points_masses_springs_and_bonds_are_drawn_and_listed(self):
        self.open("fitted.html")
        self.do("toggle('Cutaway'); find('[data-view=y]').click(); look()")
        for layer in "Points", "Masses", "Springs", "Bonds", "Displaced", "Reactions", "Weight":
            self.assertGreater(self.do(f"toggle({layer!r}); look()"), 1e-5, layer)
        listed = {row.pop("What"): [float(x) for x in row.values()]
                  for row in self.rows("attachments")}
        self.assertEqual(listed["mass 12 at engine"], [0.5, 0.2, -0.2])
        self.assertEqual(listed["bond to panel on doubler"], [0.2, 0.2, 0.003])
        clamp, spring, _ = self.rows("Reactions")
        self.assertEqual(spring["Support"], "spring (0, 0, 2e+04) at engine")
        self.assertShows(spring["Fz"], self.lua["spring's force"])
        self.assertShows(clamp["My"], self.lua["root's moment"])

    def test_the_picture_is_saved_with_its_legend(self):
        self.open("pulled.html")
        name, picture = self.browser.download("find('#save').click()")
        self.assertRegex(name, r"^pulled_Von_Mises_stress.*\.png$")
        self.assertEqual(list(struct.unpack(">II", picture[16:24])),
                         self.do("[find('#stage canvas').width, find('#stage canvas').height]"))
        red, _, blue, _ = self.do(f"""
          createImageBitmap(new Blob([Uint8Array.from(atob('{base64.b64encode(picture).decode()}'),
                                                      c => c.charCodeAt(0))])).then(image => {{
            const pen = new OffscreenCanvas(image.width, image.height).getContext('2d');
            const bar = find('#legend rect').getBBox();
            pen.drawImage(image, 0, 0);
            return [...pen.getImageData(bar.x + 7, bar.y + 4, 1, 1).data]; }})""")
        self.assertGreater(red, blue + 100)

    def test_long_tables_are_filtered_saved_and_printed_whole(self):
        summary = self.open("plain")
        self.assertIn("Maximize", self.text("#facts"))
        self.assertTrue(self.do("find('#worst').hidden"))
        self.assertEqual(self.do("find('#status').className"), "good")
        self.do("""for (const [title, words] of
                    [['Variables', 'lower bound'], ['Constraints', 'active']])
          Object.assign(cardOf(title).querySelector('input'), {value: words})
              .dispatchEvent(new Event('input'))""")
        self.assertEqual([row["Name"] for row in self.rows("Variables")],
                         [f"v{i}" for i in range(3, 91, 3)])
        self.assertEqual(len(summary["on_bounds"]), 30)
        self.assertEqual(len(self.rows("Constraints")), 30)

        _, text = self.browser.download(
            "cardOf('Constraints').querySelector('[aria-label^=Save]').click()")
        saved = {row["Name"]: float(row["Margin"])
                 for row in csv.DictReader(io.StringIO(text.decode()))}
        self.assertEqual(saved, {row["name"]: row["margin"] for row in summary["constraints"]})

        if not shutil.which("pdftotext"):
            self.skipTest("needs pdftotext")
        (self.folder / "plain.pdf").write_bytes(self.browser.pdf())
        self.assertIn("(A4)", run("pdfinfo", self.folder / "plain.pdf").stdout)
        printed = run("pdftotext", "-layout", self.folder / "plain.pdf", "-").stdout
        for i in range(1, 91):
            self.assertRegex(printed, rf"floor of v{i} .*%")
            self.assertRegex(printed, rf"(?m)^\s*v{i} +3 ")

    def test_a_model_that_cannot_be_solved_is_drawn_with_its_trouble(self):
        self.open("folded.html")
        self.assertEqual(self.do("find('#status').className"), "bad")
        self.assertRegex(self.text("#warnings"), "patch 'rib' folds over")
        self.assertEqual(self.text("#patches"), "stripribtrouble")
        self.assertIn("warning 1", self.text("#markers"))

    def test_names_stay_text(self):
        self.open("<b>&")
        self.assertIn("<b>&", self.text("#title"))
        for selector in "#patches", "#case", "#peak", "#legend", "#limits", "#tables":
            self.assertIn(MARKUP, self.text(selector))
        self.assertEqual(self.do("document.images.length"), 0)
        _, text = self.browser.download(
            "cardOf('Constraints').querySelector('[aria-label^=Save]').click()")
        self.assertIn(b"\n'=1+1,", text)


@needs(Chromium.program)
class InChromium(Pages, unittest.TestCase):
    Browser = Chromium

    def tearDown(self):
        self.assertEqual(self.browser.errors(), [])
        self.assertEqual([url for url in self.browser.requests() if url[-5:] != ".html"], [])

    def test_it_fits_a_phone(self):  # Firefox has no window so narrow
        self.open("box", width=390)
        self.assertEqual(self.do("""[...document.querySelectorAll('body *')].filter(
          node => !node.closest('.scroller *, svg *') && node.getBoundingClientRect().right > 390)
          .map(node => node.outerHTML.slice(0, 60))"""), [])
        self.assertGreater(self.do("find('#stage').clientHeight"), 300)

    def test_without_webgl_the_rest_of_the_page_still_works(self):
        refusal = self.browser.call("Page.addScriptToEvaluateOnNewDocument",
                                    source="HTMLCanvasElement.prototype.getContext = () => null")
        self.addCleanup(self.browser.call, "Page.removeScriptToEvaluateOnNewDocument", **refusal)
        self.open("box")
        self.assertIn("needs WebGL", self.text("#stage"))
        self.do("set('#case', 'slosh'); set('#iteration', 0)")
        self.assertEqual(self.rows("by patch")[0]["Patch"], "rib")
        self.assertEqual(self.rows("Variables")[1]["Value"], "0.4")


@needs(Firefox.program)
class InFirefox(Pages, unittest.TestCase):
    Browser = Firefox


main()
