"""The code in the documents runs, their links lead somewhere, and the reference is current.

install_test.py runs the commands of the pages on installing and embedding.
"""
import re

from support import KLUA, ROOT, TestCase, blocks_of, main, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "doc").glob("*.md"))]
REFERENCE = ROOT / "doc/reference.md"


def as_script(text, opening, closing):
    """The Lua blocks of a text, each on the lines that it had, so that errors point at them."""
    script = ""
    for line_number, code in blocks_of(text, "lua"):
        script += "\n" * (line_number - 2 - script.count("\n")) + f"{opening}\n{code}{closing}"
    return script


class Documents(TestCase):
    def run_script(self, source, script):
        folder = self.folder / source.name
        folder.mkdir()
        (folder / source.name).write_text(script)
        run(KLUA, "--quiet", "-l", "k=klua", source.name, cwd=folder)

    def test_each_page_runs_as_one_script(self):
        for page in set(PAGES) - {REFERENCE}:
            with self.subTest(page.name):
                self.run_script(page, as_script(page.read_text(), "", ""))

    def test_each_example_of_the_reference_runs_on_its_own(self):
        for source in (ROOT / "lua/meta").glob("*.lua"):
            with self.subTest(source.name):
                text = re.sub(r"(?m)^--- ?", "", source.read_text())
                self.run_script(source, as_script(text, "do", "end"))

    def test_the_reference_is_current(self):
        run(KLUA, "scripts/reference.lua", "--out", self.folder / "fresh.md", cwd=ROOT)
        self.assertTrue((self.folder / "fresh.md").read_text() == REFERENCE.read_text(),
                        "doc/reference.md is out of date: scripts/run scripts/reference.lua")

    def test_links_and_the_scripts_in_commands_exist(self):
        for page in PAGES:
            text = page.read_text()
            prose = re.sub(r"(?s)```.*?```|`[^`]*`", "", text)
            paths = [page.parent / link for link in re.findall(r"\]\(([^)#:]+)[)#]", prose)]
            for _, commands in blocks_of(text, "sh"):
                paths += [ROOT / path for path in
                          re.findall(r"(?<![\w/])(?:examples|scripts|tests)/[\w/.-]+", commands)]
            self.assertEqual([str(path) for path in paths if not path.exists()], [], page.name)

    def test_the_readme_lists_every_page(self):
        readme = PAGES[0].read_text()
        self.assertEqual([p.name for p in PAGES[1:] if f"(doc/{p.name})" not in readme], [])

    def test_the_man_page_has_every_option(self):
        manual = (ROOT / "doc/klua.1").read_text().replace("\\-", "-")
        options = re.findall(r"(?<= )--?[A-Za-z]+", self.klua("--help").stdout)
        self.assertIn("--threads", options)
        self.assertEqual([option for option in options if option not in manual], [])


main()
