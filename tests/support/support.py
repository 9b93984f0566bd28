"""What the system tests share. CTest runs them from the project's root."""
import os
import re
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("KLUA_BUILD_DIR", ROOT / "build")).resolve()
KLUA = BUILD / "klua"

# Defines x, flange, web, model and state.
T_BEAM = (ROOT / "examples/embed/model.lua").read_text().rpartition("return ")[0]


def run(*command, status=0, **options):
    """Runs a command to its end, and checks its exit status."""
    options.setdefault("input", "")
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True,
                          errors="replace", timeout=600, **options)
    if done.returncode != status:
        raise AssertionError(f"{command} exited with {done.returncode}, not {status}:\n"
                             f"{done.stdout}{done.stderr}")
    return done


def blocks_of(markdown, language):
    """Each block of code in that language, with the number of its first line."""
    for block in re.finditer(rf"(?ms)^ *```{language}\n(.*?)^ *```", markdown):
        yield markdown.count("\n", 0, block.start(1)) + 1, block[1]


def needs(*programs):
    missing = [str(program) for program in programs if not shutil.which(program)]
    return unittest.skipIf(missing, f"needs {', '.join(missing)}")


class TestCase(unittest.TestCase):
    """Gives each class of tests a folder of its own."""

    @classmethod
    def setUpClass(cls):
        cls.folder = Path(tempfile.mkdtemp(prefix="klua_test_"))
        cls.addClassCleanup(shutil.rmtree, cls.folder, ignore_errors=True)

    @classmethod
    def klua(cls, *arguments, **options):
        return run(KLUA, *arguments, cwd=cls.folder, **options)


def main():
    """Exits with 77, which CTest reports as a skip, if every test was skipped."""
    result = unittest.main(exit=False, verbosity=2).result
    for test, reason in result.skipped:
        print(f"SKIPPED {test}: {reason}")
    all_skipped = len(result.skipped) >= result.testsRun
    sys.exit(1 if not result.wasSuccessful() else 77 if all_skipped else 0)
