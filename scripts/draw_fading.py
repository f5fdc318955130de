"""Draw the picture of docs/faded.md: python -m scripts.draw_fading"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from PIL import Image, ImageDraw, ImageFont

import profilemaker
from benchmarks.faded_slides import Ageing, drawn_stock, in_the_dark
from benchmarks.fading import samples_of, save
from sample_targets.scene import landscape

PICTURE = Path(__file__).resolve().parent.parent / "docs" / "images" / "faded.jpg"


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
    step = np.add(dyes.shape[1::-1], (10, 40))
    sheet = Image.new("RGB", tuple(2 * step - (10, 0)), "white")
    with TemporaryDirectory() as folder:
        for number, (title, (age, options)) in enumerate(panels.items()):
            scan, result = Path(folder, "scan.tif"), Path(folder, f"{number}.png")
            profilemaker.apply(profile, save(scan, film.scan(dyes, age)), result, **options)
            left, top = (step * divmod(number, 2)[::-1]).tolist()
            with Image.open(result) as image:
                sheet.paste(image, (left, top))
            place = left, top + step[1] - 35
            ImageDraw.Draw(sheet).text(place, title, "black", ImageFont.load_default(18))
    sheet.save(PICTURE, quality=85)


if __name__ == "__main__":
    main()
