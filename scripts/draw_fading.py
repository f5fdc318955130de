"""Draw the pictures of docs/faded.md and the README: python -m scripts.draw_fading"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from PIL import Image, ImageDraw, ImageFont

import profilemaker
from benchmarks.faded_slides import Ageing, drawn_stock, in_the_dark
from benchmarks.fading import samples_of, save
from sample_targets.scene import landscape

IMAGES = Path(__file__).resolve().parent.parent / "docs" / "images"


def main() -> None:
    """Fade a drawn slide, and restore it both ways."""
    film, ageing = drawn_stock(), in_the_dark((0.4, 0.85, 0.65), 0.08)
    profile, dyes = profilemaker.characterise(film.target).profile(), film.amounts(landscape())
    panels = {
        "When it was new": (Ageing(), {}),
        "Faded, and scanned faithfully": (ageing, {}),
        "--faded-black and --faded-white": (ageing, samples_of(film, ageing, ("black", "white"))),
        "--restore": (ageing, {"restore": True}),
    }
    pictures = {}
    with TemporaryDirectory() as folder:
        for number, (title, (age, options)) in enumerate(panels.items()):
            scan, result = Path(folder, "scan.tif"), Path(folder, f"{number}.png")
            profilemaker.apply(profile, save(scan, film.scan(dyes, age)), result, **options)
            with Image.open(result) as image:
                pictures[title] = image.copy()
    _save_sheet("faded.jpg", pictures)
    _, faded, restored, _ = pictures.values()
    titles = "A faded slide (simulated)", "Restored from its own black and white"
    _save_sheet("before-after.jpg", dict(zip(titles, (faded, restored), strict=True)))


def _save_sheet(name: str, pictures: dict[str, Image.Image]) -> None:
    step = np.add(next(iter(pictures.values())).size, (10, 40))
    sheet = Image.new("RGB", tuple(step * (2, len(pictures) // 2) - (10, 0)), "white")
    for number, (title, picture) in enumerate(pictures.items()):
        left, top = (step * divmod(number, 2)[::-1]).tolist()
        sheet.paste(picture, (left, top))
        place = left, top + step[1] - 35
        ImageDraw.Draw(sheet).text(place, title, "black", ImageFont.load_default(18))
    sheet.save(IMAGES / name, quality=85)


if __name__ == "__main__":
    main()
