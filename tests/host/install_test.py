"""The commands of the documents, an installed tree that has been moved, and the Debian package."""
import os
import re

from support import BUILD, KLUA, ROOT, TestCase, blocks_of, main, needs, run

SCRIPTS = {"run": KLUA, "build": "/bin/true", "test": "/bin/true"}  # klua is built, and under test
CAD_ROUND_TRIP = """
k.cad.write("plate.igs", { k.nurbs.quad({ 0, 0, 0 }, { 2, 0, 0 }, { 2, 1, 0 }, { 0, 1, 0 }) })
print(k.cad.read("plate.igs")[1]:area())
"""


def commands_of(page):
    return [commands for _, commands in blocks_of((ROOT / page).read_text(), "sh")]


class Installed(TestCase):
    """The folder stands for a checkout, and also for the user's home."""

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        (cls.folder / "build").symlink_to(BUILD)
        (cls.folder / "examples").symlink_to(ROOT / "examples")
        (cls.folder / "scripts").mkdir()
        for name, stand_in in SCRIPTS.items():
            (cls.folder / "scripts" / name).symlink_to(stand_in)
        cls.shell([block for block in commands_of("doc/install.md") if "cpack" not in block],
                  home=cls.folder / "elsewhere")
        cls.prefix = (cls.folder / "elsewhere/.local").rename(cls.folder / ".local")

    @classmethod
    def shell(cls, blocks, home=None):
        environment = {**os.environ, "HOME": str(home or cls.folder)}
        return run("sh", "-ec", "".join(blocks), cwd=cls.folder, env=environment).stdout

    def test_the_commands_of_the_readme_and_the_tutorial(self):
        printed = self.shell(commands_of("README.md")[:1])
        self.assertTrue((self.folder / printed.split()[-1]).is_file(), "it ends with the report")
        self.shell(commands_of("README.md")[1:] + commands_of("doc/tutorial.md"))

    @needs("lua5.4", "pkg-config")
    def test_stock_lua_and_both_ways_to_build_the_embedding_example(self):
        blocks = commands_of("doc/embedding.md")
        printed = self.shell(blocks)
        self.assertRegex(printed, r"expression = 0\.0588")
        self.assertEqual(len(re.findall(r"0\.50 +0\.0588\d+ +0\.122\d+", printed)), 2)

        (_, source), = blocks_of((ROOT / "doc/embedding.md").read_text(), "c")
        (self.folder / "cube.c").write_text(source)
        build = "cc -Wall -Werror cube.c -o cube $(pkg-config --cflags --libs klua) && ./cube"
        self.assertEqual(self.shell([blocks[0], build]), "8 12\n")

    @needs("lua5.4")
    def test_plugins_are_found_from_the_host_and_from_stock_lua(self):
        if not (self.prefix / "lib/klua/klua-cad").exists():
            self.skipTest("needs OpenCASCADE")
        environment = {**os.environ, "LUA_CPATH": ".local/lib/lua/5.4/?.so"}
        for program in self.prefix / "bin/klua", "lua5.4":
            done = run(program, "-l", "k=klua", "-e", CAD_ROUND_TRIP, cwd=self.folder,
                       env=environment)
            self.assertAlmostEqual(float(done.stdout), 2)

    @needs("lua5.4")
    def test_warnings_reach_the_user_of_stock_lua(self):
        environment = {**os.environ, "LUA_CPATH": f"{self.prefix}/lib/lua/5.4/?.so"}
        done = run("lua5.4", "-l", "klua", "-e", "require('klua.check').warn('mind')",
                   env=environment)
        self.assertEqual(done.stderr, "klua: warning: mind\n")

    def test_the_library_exports_just_what_the_header_declares(self):
        symbols = run("nm", "-D", "--defined-only", "-j", self.prefix / "lib/libklua.so").stdout
        declared = re.findall(r"KLUA_API int (\w+)", (self.prefix / "include/klua.h").read_text())
        self.assertEqual(sorted(symbols.split()), sorted(declared))

    @needs("dpkg-shlibdeps", "file")
    def test_the_debian_package(self):
        run("cpack", "-B", self.folder / "package", cwd=BUILD)
        package, = (self.folder / "package").glob("klua_*.deb")
        depends = run("dpkg-deb", "--field", package, "Depends").stdout
        for library in "liblua5.4-0", "libcholmod", "libnlopt", "libopenblas":
            self.assertIn(library, depends)
        self.assertNotIn("-dev", depends)
        run("dpkg-deb", "--extract", package, self.folder / "root")
        usr = self.folder / "root/usr"
        self.assertTrue((usr / "share/man/man1/klua.1").is_file())
        done = run(usr / "bin/klua", "-e", "print((dofile 'share/klua/examples/embed/model.lua'))",
                   cwd=usr)
        self.assertIn("0.0588", done.stdout)


main()
