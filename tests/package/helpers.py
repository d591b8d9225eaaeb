"""What the tests of the package share."""

import re
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SQUARED = {"loss": "squared", "dim": 3, "stream": "stationary"}
KEY = ["problem", "horizon", "learner", "seed", "discount", "t"]


class Ogd:
    def __init__(self, problem, step=0.3):
        self.problem, self.step, self.w = problem, step, problem.centre()

    def decide(self):
        return self.w

    def update(self, round):
        self.w = self.problem.project(self.w - self.step * round.gradient)


def experiment(*learners, problem=SQUARED, **top):
    """A small one. A class stands for a Python learner with no keys."""
    learners = [{"kind": "python", "class": x} if isinstance(x, type) else x for x in learners]
    top = {"seeds": 3, "horizon": 20, "discount": [0.9, 1], **top}
    return {**top, "problem": [problem], "learner": learners}


def command(line, code=0):
    ran = subprocess.run(line, shell=True, capture_output=True, text=True, check=False)
    assert ran.returncode == code, ran.stderr
    return ran


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def write_the_guides_files():
    Path("mine.py").write_text(blocks("guide.md", "python")[-1])
    Path("sweep.toml").write_text(blocks("guide.md", "toml")[0])
