"""A sheet of black and white shapes to print, for measuring glare."""

from io import BytesIO

from PIL import Image, ImageDraw

# In millimetres. It fits both A4 and US Letter within a printer's margins.
_WIDTH, _HEIGHT, _BORDER = 186, 252, 6
_DOTS_PER_MM = 10
# White squares of these sides on black, and black ones on white: each gives another surround.
_SIDES = ((36, 6, 18, 9), (9, 26, 6, 36), (18, 6, 36, 13), (6, 13, 9, 26))


def sheet_picture() -> Image.Image:
    """Return the sheet. Its upper part is black, and the rest is white."""
    image = Image.new("1", (_WIDTH * _DOTS_PER_MM, _HEIGHT * _DOTS_PER_MM), 1)
    pen = ImageDraw.Draw(image)

    def box(x: float, y: float, width: float, height: float, colour: int) -> None:
        corners = x - width / 2, y - height / 2, x + width / 2, y + height / 2
        pen.rectangle([round(each * _DOTS_PER_MM) for each in corners], colour)

    inner = _WIDTH - 2 * _BORDER
    pitch = inner / len(_SIDES)
    box(_WIDTH / 2, _BORDER + inner / 2, inner, inner, 0)
    for row, sides in enumerate(_SIDES):
        for column, side in enumerate(sides):
            box(_BORDER + (column + 0.5) * pitch, _BORDER + (row + 0.5) * pitch, side, side, 1)
    for x, side in zip((20, 55, 100), (9, 13, 26), strict=True):
        box(x, (_BORDER + inner + _HEIGHT) / 2, side, side, 0)
    return image


def sheet_file(kind: str) -> bytes:
    """Return the sheet as a PNG or a PDF."""
    file, dpi = BytesIO(), 25.4 * _DOTS_PER_MM
    # With no dates, it is always the same file.
    sheet_picture().save(file, kind, dpi=(dpi, dpi), creationDate=None, modDate=None)
    return file.getvalue()


def is_sheet_file(content: bytes) -> bool:
    """Whether these are the bytes of `sheet_file`."""
    return content in (sheet_file("pdf"), sheet_file("png"))
