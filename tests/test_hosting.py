"""The package inside another program: saved profiles, error codes, and threads."""

import logging
import pickle
import threading
import warnings
from concurrent.futures import CancelledError, ThreadPoolExecutor

import imagecodecs
import numpy as np
import pytest
from PIL import Image

import profilemaker
from profilemaker import InputError, Profile, ProfileOptions
from profilemaker.quiet import libraries_silenced
from tests.support import SAMPLES

SLIDE = SAMPLES / "slide.png", SAMPLES / "slide.txt"
PIXELS = np.asarray(Image.open(SLIDE[0]))


@pytest.fixture(scope="module")
def scanner():
    return profilemaker.characterise(*SLIDE)


def test_a_loaded_profile_converts_as_the_one_that_was_made(scanner, tmp_path):
    made = scanner.profile("kodachrome", "D65", options=ProfileOptions(grid=9, exposure=-1))
    made.save(path := tmp_path / "x.icc")
    for source in (path, str(path), made.data, bytearray(made.data), memoryview(made.data)):
        loaded = Profile.load(source)
        assert loaded.data == made.data
        assert np.array_equal(loaded.apply(PIXELS[:50]), made.apply(PIXELS[:50]))
    for name in ("description", "medium", "illuminant", "exposure"):
        assert getattr(loaded.result, name) == getattr(made.result, name)
    assert loaded.result.cross_validated is None
    with pytest.raises(profilemaker.UsageError, match="loaded profile"):
        scanner.report(loaded)


def test_a_profile_that_has_converted_a_large_picture_can_be_sent_to_another_process(scanner):
    profile = Profile.load(scanner.profile().data)
    converted = profile.apply(large := np.tile(PIXELS, (2, 2, 1)))
    assert np.array_equal(pickle.loads(pickle.dumps(profile)).apply(large), converted)


def test_another_programs_profile_loads():
    assert (
        np.abs(Profile.load(imagecodecs.cms_profile("srgb")).apply(PIXELS) / 1 - PIXELS).max() <= 1
    )


@pytest.mark.parametrize(
    ("source", "code"),
    [
        (b"", "not-a-profile"),
        (imagecodecs.cms_profile("srgb")[:200], "damaged-file"),
        (imagecodecs.cms_profile("gray", gamma=2.2), "unsuitable-profile"),
        ("gone.icc", "file-not-found"),
        (3, "usage"),
    ],
    ids=range(5),
)
def test_what_is_no_profile_is_refused_with_a_code_that_survives_pickling(source, code):
    with pytest.raises(InputError) as caught:
        Profile.load(source)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (copy.code, str(copy)) == (code, str(caught.value))


def test_only_our_own_thread_is_silenced(caplog):
    def remark(text):
        warnings.warn_explicit(text, UserWarning, "Image.py", 1, module="PIL.Image")
        logging.getLogger("tifffile").warning(text)

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        with libraries_silenced():
            remark("ours")
            (host := threading.Thread(target=remark, args=["the host's"])).start()
            host.join()
        remark("later")
    assert [str(each.message) for each in caught] == caplog.messages == ["the host's", "later"]


@pytest.mark.filterwarnings("error")
def test_threads_leave_the_hosts_settings_as_they_were(scanner, tmp_path):
    def job(number):
        profilemaker.inspect(tmp_path / "odd.jpg")
        light = f"{3000 + number}K"
        return scanner.profile(illuminant=light, options=ProfileOptions(grid=5)).data[128:]

    def settings():
        loggers = [logging.getLogger(name) for name in ("tifffile", "imagecodecs")]
        lists = [warnings.filters, *(each.filters + each.handlers for each in loggers)]
        return [list(each) for each in lists], np.get_printoptions(), np.geterr()

    # Pillow warns of this Exif block, which is cut short.
    Image.fromarray(PIXELS).save(tmp_path / "odd.jpg", exif=b"Exif\0\0II*\0\x08\0\0\0\x05\0abc")
    alone = [job(number) for number in range(8)]
    before = settings()
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(job, range(8))) == alone
    assert settings() == before and not logging.getLogger("tifffile").handlers


@pytest.mark.parametrize("job", ["build", "apply", "assign"])
def test_a_job_is_cancelled_from_its_progress_and_leaves_nothing(job, scanner, tmp_path):
    def cancel(_, done):
        if done > 0 or job == "assign":
            raise CancelledError

    with pytest.raises(CancelledError):
        if job == "build":
            profilemaker.build(*SLIDE, output=tmp_path / "x.icc", progress=cancel)
        else:
            profile = scanner.profile(options=ProfileOptions(grid=5))
            profilemaker.apply(profile, SLIDE[0], tmp_path, assign=job == "assign", progress=cancel)
    assert not list(tmp_path.iterdir())
