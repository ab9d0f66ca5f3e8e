import json
import os
import re
import shutil
import subprocess

import pytest

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    *(["--no-sandbox"] if os.geteuid() == 0 else []),
]
# Acts as a reader would, and leaves in the title what the view showed after each step.
READER = """<script>
const seen = { errors: [] }, part = (id) => document.getElementById(id);
window.onerror = (message) => seen.errors.push(message);
const wait = (ms) => new Promise((done) => setTimeout(done, ms));
function look(step) {
  const { width, height } = part("scene");
  const pixels = part("scene").getContext("2d").getImageData(0, 0, width, height).data;
  let colored = 0, sum = 0;
  for (let k = 0; k < pixels.length; k += 4) {
    colored += pixels[k] - pixels[k + 2] > 60;
    sum = (31 * sum + pixels[k]) % 1000000007;
  }
  seen[step] = { colored, sum, clock: part("clock").value };
}
const send = (event) => part("scene").dispatchEvent(event);
const pointer = (type, clientX) => send(new PointerEvent(type, { clientX, bubbles: true }));
window.onload = async () => {
  seen.broken = [...document.images].filter((image) => !image.naturalWidth).length;
  look("start");
  pointer("pointerdown", 100); pointer("pointermove", 200); pointer("pointerup", 200);
  look("turned");
  pointer("pointermove", 300);
  look("released");
  send(new WheelEvent("wheel", { deltaY: -100, ctrlKey: true }));
  look("zoomed");
  part("play").click(); await wait(420); part("play").click();
  look("played");
  await wait(500);
  look("paused");
  document.title = JSON.stringify(seen);
};
</script>"""


def test_the_view_turns_zooms_and_plays(hairpin_report, tmp_path):
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if browser is None:
        pytest.skip("Chromium is not installed, so the report cannot be tried in a browser")
    page = tmp_path / "report.html"
    page.write_text(hairpin_report.read_text("utf-8") + READER, "utf-8")
    options = [f"--user-data-dir={tmp_path / 'profile'}", "--virtual-time-budget=5000"]
    command = [browser, *FLAGS, *options, "--dump-dom", page.as_uri()]
    dom = subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()
    seen = json.loads(re.search("<title>(.*?)</title>", dom)[1])

    assert (seen["errors"], seen["broken"]) == ([], 0)
    assert seen["start"]["clock"] == "11 s, 3 bound" and seen["start"]["colored"] > 200
    assert seen["start"]["sum"] != seen["turned"]["sum"] == seen["released"]["sum"]
    assert seen["zoomed"]["colored"] > 1.3 * seen["turned"]["colored"]
    assert seen["played"]["clock"] == "2 s, 3 bound"
    assert seen["zoomed"]["sum"] != seen["played"]["sum"] == seen["paused"]["sum"]
