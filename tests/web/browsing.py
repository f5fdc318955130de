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


def downloaded(page, words):
    with page.expect_download() as download:
        page.get_by_text(words, exact=True).click()
    return download.value
