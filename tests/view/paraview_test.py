"""The files for ParaView, as an independent reader sees them."""
import json
import sys
from xml.etree import ElementTree

from support import T_BEAM, TestCase, main

try:
    import meshio
    import numpy
except ImportError:
    print("SKIPPED all: needs python3-meshio")
    sys.exit(77)

AWKWARD_NAME = '<web> & "co"'
STRIP = """
local strip = k.patch{ material = k.material{ E = 1e9, nu = 0 }, thickness = 0.1,
  elements = { 4, 2 }, surface = k.nurbs.quad({ 0, 0, 0 }, { 4, 0, 0 }, { 4, 1, 0 }, { 0, 1, 0 }) }
k.model{ strip, supports = { k.clamp(strip, "u0") } }
  :solve{ k.line_load(strip, "u1", { 30, 0, -2 }) }:write("new/strip.vtu")
"""
TRIANGLE = """
local fan = k.patch{ material = k.material{ E = 1e9, nu = 0.3 }, thickness = 0.1,
  elements = { 4, 4 }, surface = k.nurbs.quad({ 0, 0, 0 }, { 2, 0, 0 }, { 2, 0, 0 }, { 0, 1, 0 }) }
k.model{ fan, supports = { k.clamp(fan, "u0") } }:solve{ k.pressure(fan, 1) }:write("fan.VTU")
"""


def cells_of(mesh, kind):
    """The cells' corners, and their data by name."""
    return mesh.points[mesh.cells_dict[kind]], {
        name: by_kind[kind] for name, by_kind in mesh.cell_data_dict.items()}


class ParaView(TestCase):
    def test_a_strip_has_the_fields_of_beam_theory(self):
        self.klua("-e", STRIP)
        mesh = meshio.read(self.folder / "new/strip.vtu")
        x, fields = mesh.points[:, 0], mesh.point_data
        bending = 6 * 2 * (4 - x) / 0.1 ** 2
        for actual, expected in [
            (fields["displacement"][:, 2], -2 * x ** 2 * (12 - x) / (6 * 1e9 * 0.1 ** 3 / 12)),
            (fields["membrane"][:, 0], 30 + 0 * x),
            (fields["stress_top"][:, 0], 300 + bending),
            (fields["stress_bottom"][:, 0], 300 - bending),
            (fields["von_mises_bottom"], abs(300 - bending)),
            (fields["von_mises"], 300 + bending),
            (fields["thickness"], 0.1 + 0 * x),
        ]:
            numpy.testing.assert_allclose(actual, expected, atol=2e-3 * abs(expected).max())

    def test_patches_and_intersections_are_numbered_and_named(self):
        self.klua("-e", T_BEAM.replace('"web"', f"[[{AWKWARD_NAME}]]") + "model:write('beam.vtu')")
        mesh = meshio.read(self.folder / "beam.vtu")
        self.assertEqual(set(mesh.field_data), {"patch 1: flange", f"patch 2: {AWKWARD_NAME}",
                                                f"intersection 1: flange / {AWKWARD_NAME}"})
        corners, data = cells_of(mesh, "triangle")
        normals = numpy.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2
        numpy.testing.assert_allclose(normals[data["patch"] == 1].sum(0), [0, 0, 20], atol=1e-9)
        numpy.testing.assert_allclose(normals[data["patch"] == 2].sum(0), [20, 0, 0], atol=1e-9)
        ends, data = cells_of(mesh, "line")
        self.assertAlmostEqual(abs(ends[:, 1] - ends[:, 0]).sum(), 10)
        numpy.testing.assert_allclose(ends[:, :, 0], 0.5)
        self.assertEqual((set(data["intersection"]), set(data["intersection_kind"])), ({1}, {2}))

    def test_a_pole_has_finite_stresses(self):
        self.klua("-e", TRIANGLE)
        stress = meshio.read(self.folder / "fan.VTU", "vtu").point_data["von_mises"]
        self.assertTrue(numpy.isfinite(stress).all() and stress.max() < 1000)

    def web_positions(self, folder):
        steps = ElementTree.parse(self.folder / folder / "history.pvd").findall(".//DataSet")
        self.assertEqual(len(steps), len(list((self.folder / folder / "history").iterdir())))
        meshes = [meshio.read(self.folder / folder / step.get("file")) for step in steps]
        self.assertTrue(all(mesh.point_data["von_mises"].max() > 0 for mesh in meshes))
        return {int(step.get("timestep")): cells_of(mesh, "line")[0][0, 0, 0]
                for step, mesh in zip(steps, meshes)}

    def optimize(self, options):
        self.klua("-e", T_BEAM + f"k.optimizer{{ minimize = state:energy(), {options} }}:run()")

    def test_the_history_follows_a_run_through_a_restart_and_forgets_an_earlier_run(self):
        self.optimize("output = 'run'")
        whole = self.web_positions("run")
        summary = json.loads((self.folder / "run/summary.json").read_text())
        self.assertEqual(list(whole), list(range(summary["iterations"] + 1)))
        self.assertAlmostEqual(whole[0], 0.5)
        self.assertAlmostEqual(whole[max(whole)], summary["variables"]["web_x"])

        self.optimize("output = 'run', max_iterations = 1")
        self.assertEqual(list(self.web_positions("run")), [0, 1])
        self.optimize("output = 'run', resume = true")
        resumed = self.web_positions("run")
        self.assertAlmostEqual(resumed[1], whole[1])
        self.assertAlmostEqual(resumed[max(resumed)], 0, 5)

    def test_a_wrong_path_is_an_error_at_the_line_of_the_script(self):
        (self.folder / "file").touch()
        for path, message in [("'beam.png'", "must end in .vtu"), ("1", "must be a string"),
                              ("'file/beam.vtu'", "Not a directory")]:
            done = self.klua("-e", T_BEAM + f"state:write({path})", status=1)
            self.assertRegex(done.stderr, rf"\(command line\):\d+: .*{message}")


main()
