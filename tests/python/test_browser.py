"""The report in headless Chromium, with many problems, twelve learners and a hostile name."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest
from conftest import sogd

NAME = "=1+1<script>"

LONG = "a name so long that it needs a second line in a legend, and in the title of an axis too"

SPEC = f"""
seeds = 3
horizon = [300, 1000]
discount = {{ windows = [10, 100, 1000, inf] }}
checkpoints = 4
trace = {{ every = 20 }}
curve = {{ points = 20 }}
intervals = {{ lengths = [10, 100] }}
learner = [
    {{ kind = "sogd", name = "{NAME}" }},
    {{ kind = "cbce", name = "{LONG}" }},
    {{ kind = ["ogd", "fixed-share", "ader", "saol", "centre", "discounted-adagrad"] }},
    {{ kind = "ogd", step = [0.001, 0.01, 0.1, 1] }},
]

[[problem]]
dim = 2
loss = "linear"
domain = {{ kind = "ball", radius = [1e-9, 0.01, 1, 1e4, 1e12] }}
stream = {{ kind = "switching", period = 200, noise = [0, 1] }}

[[problem]]
name = "{"W" * 150}"
dim = 2
loss = "pinball"
stream = "stationary"
comparator = "none"
"""

# Appended to a copy of the page, which has no script of its own.
PROBE = """<script>
const meet = (a, b) => a.left < b.right - 1 && b.left < a.right - 1 && a.top < b.bottom - 1 && b.top < a.bottom - 1;
const faults = [];
document.querySelectorAll("details").forEach(details => details.open = true);
for (const svg of document.querySelectorAll("figure svg")) {
  const sheet = svg.getBoundingClientRect();
  const texts = [...svg.querySelectorAll("text")].map(text => [text.textContent.trim(), text.getBoundingClientRect()]);
  texts.filter(([text]) => text).forEach(([text, box], index, all) => {
    if (box.left < sheet.left - 1 || box.right > sheet.right + 1 || box.top < sheet.top - 1 || box.bottom > sheet.bottom + 1) faults.push(`cut off: ${text}`);
    if (Math.min(box.height, Math.max(box.width, box.height)) < 8) faults.push(`too small: ${text}`);
    for (const [other, second] of all.slice(index + 1)) if (meet(box, second)) faults.push(`${text} overlaps ${other}`);
  });
}
const shows = selector => [...document.querySelectorAll(selector)].some(node => node.textContent.trim() === NAME);
document.title = JSON.stringify({
  faults: [...new Set(faults)],
  figures: document.querySelectorAll("figure svg").length,
  scripts: document.scripts.length,
  fetched: performance.getEntriesByType("resource").length + document.querySelectorAll("[src], link:not([href^=data])").length,
  scrolls: document.documentElement.scrollWidth > innerWidth,
  named: shows("td") && shows("text"),
});
</script>"""


@pytest.mark.parametrize(
    ("settings", "options"), [([], []), (["--set", "discount=0.99"], ["--bounds"])]
)
def test_the_page_is_legible_inert_and_whole(tmp_path, settings, options):
    (tmp_path / "e.toml").write_text(SPEC)
    sogd(tmp_path, "run", "e.toml", "--out", "out", *settings)
    sogd(tmp_path, "report", "out", *options)
    page = tmp_path / "probed.html"
    page.write_text(
        (tmp_path / "out/report/index.html").read_text() + PROBE.replace("NAME", json.dumps(NAME))
    )

    quiet = ["gpu", "quic", "background-networking", "component-update", "sync"]
    flags = [
        "--headless",
        "--no-first-run",
        "--window-size=1400,1000",
        f"--user-data-dir={tmp_path}/profile",
    ]
    flags += [f"--disable-{feature}" for feature in quiet] + ["--no-sandbox"] * (os.geteuid() == 0)
    browser = shutil.which("chromium") or shutil.which("chromium-browser") or "google-chrome"
    dom = subprocess.run(
        [browser, *flags, "--dump-dom", page.as_uri()],
        capture_output=True,
        text=True,
        timeout=120,
        check=True,
    )
    found = json.loads(html.unescape(re.search("<title>(.*?)</title>", dom.stdout)[1]))
    files = len(list(tmp_path.glob("out/report/*.svg")))
    assert files >= 11 * 6
    assert found == {
        "faults": [],
        "figures": files,
        "scripts": 1,
        "fetched": 0,
        "scrolls": False,
        "named": True,
    }
