"""What a user does in the browser."""

from base64 import b64encode

from tests.support import SAMPLES

SLIDE = [SAMPLES / "slide.png", SAMPLES / "slide.txt"]


def drop(page, place, *paths):
    files = [(path.name, b64encode(path.read_bytes()).decode()) for path in paths]
    transfer = page.evaluate_handle(
        """files => {
            const transfer = new DataTransfer();
            const bytes = text => Uint8Array.from(atob(text), letter => letter.charCodeAt());
            for (const [name, text] of files) transfer.items.add(new File([bytes(text)], name));
            return transfer;
        }""",
        files,
    )
    page.dispatch_event(place, "drop", {"dataTransfer": transfer})


def drag_in(page, place, path):
    """Drop a file or a folder as the system's file manager would."""
    page.locator(place).scroll_into_view_if_needed()
    box, session = page.locator(place).bounding_box(), page.context.new_cdp_session(page)
    held = {"items": [], "files": [str(path)], "dragOperationsMask": 1}
    for step in ("dragEnter", "dragOver", "drop"):
        at = {"x": box["x"] + 9, "y": box["y"] + 9}
        session.send("Input.dispatchDragEvent", {"type": step, "data": held, **at})


def downloaded(page, words):
    with page.expect_download() as download:
        page.get_by_text(words, exact=True).click()
    return download.value
