"""The pictures of docs/tutorial.md: screenshots.py FOLDER."""

import shutil
import sys
import tempfile
from pathlib import Path

from checkout import ROOT
from PIL import Image
from profiles import desktop, profile

PICTURES = ("suspect", "dialog", "map", "report", "section", "plan", "spacing")


def take_screenshots(folder):
    """Returns what each step of the tutorial gave."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as temporary:
        work = Path(temporary)
        examples = shutil.copytree(ROOT / "resources/examples", work / "examples")
        plugins, environment = profile(work / "home", ISOPACH_EXAMPLES=str(examples))
        (plugins / "isopach").symlink_to(ROOT)
        found = desktop(environment, work, "tutorial")
        for name in PICTURES:
            picture = Image.open(work / f"{name}.png").convert("RGB")
            picture.save(folder / f"tutorial-{name}.png", optimize=True)
    return found


if __name__ == "__main__":
    take_screenshots(Path(sys.argv[1]))
