"""What `apply` is to do to every picture, and how an output says that it was done."""

import hashlib
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

import imagecodecs
import numpy as np

from profilemaker import __version__, labels
from profilemaker.aliases import StrPath
from profilemaker.assessment.traits import TargetTraits
from profilemaker.errors import InputError, Notice, UsageError, either
from profilemaker.formats.images.metadata import XMP
from profilemaker.formats.images.page import COLOUR_CHANNELS, Page
from profilemaker.formats.images.shot import Shot
from profilemaker.formats.images.stamps import read_stamp
from profilemaker.formats.images.xmp import with_record
from profilemaker.formats.text import opened
from profilemaker.icc.editing import relative_xyz
from profilemaker.icc.engine import DEVICE_CLASSES, INTENTS, Intent, profile_lab
from profilemaker.icc.reader import describe_profile, read_profile
from profilemaker.icc.spaces import FIRST_CREATED, SPACES, space_name, space_of, space_profile
from profilemaker.optics.light import Picture
from profilemaker.pictures.conversion import Conversion
from profilemaker.pictures.glance import glance_at
from profilemaker.pictures.optics import Corrections, profile_corrections
from profilemaker.pictures.recolour import converted
from profilemaker.stops import stops_text

if TYPE_CHECKING:
    from profilemaker.pictures.retouch import Retouch, Retoucher, Survey

CONVERTED = b"converted"
# In a single output's stamp, before the original's fingerprint. A pipe has none.
ALONE = b"single"


@dataclass(frozen=True, eq=False)
class Treatment:
    """A conversion or none, and the profile that the output holds."""

    profile: bytes
    name: str  # what messages call it
    conversion_from: Callable[[bytes], Conversion] | None  # given a profile; None only embeds it
    fingerprint: bytes
    corrections: Corrections | None = None
    warnings: tuple[Notice, ...] = ()  # for every picture
    retoucher: "Retoucher | None" = None
    retouch: "Retouch | None" = None  # once it is one picture's

    @cached_property
    def own_profile(self) -> bytes:
        """The profile that gives the picture its colours."""
        if self.retoucher and self.retouch:
            return self.retoucher.profile_for(self.retouch)
        return self.profile

    @property
    def conversion(self) -> Conversion | None:
        """From that profile to the output's."""
        return self.conversion_from(self.own_profile) if self.conversion_from else None

    @property
    def embedded(self) -> bytes:
        """The output's profile."""
        return conversion.target if (conversion := self.conversion) else self.own_profile

    def prepare(self) -> object:
        """Work out now what writing a large picture will need."""
        return self.conversion.shortcut if self.conversion else self.own_profile

    def survey(self, image: StrPath) -> "Survey":
        """Look at a picture, if the retoucher needs to."""
        assert self.retoucher is not None
        return self.retoucher.survey(
            str(image), lambda: glance_at(image, self.corrections, self.shot)
        )

    def with_retouch(self, retouch: "Retouch") -> "Treatment":
        """Return one picture's."""
        return replace(
            self, retouch=retouch, fingerprint=_digest(self.fingerprint + retouch.recipe)
        )

    @cached_property
    def shot(self) -> Shot | None:
        """The exposure and the white balance that raw files are to be brought to."""
        return labels.recorded_shot(describe_profile(self.profile)["metadata"], self.name)

    def exposure_note(self, page: Page) -> tuple[str, ...]:
        """Say how a raw file's exposure was changed, if it was."""
        light = page.shot.light_over(self.shot) if page.shot and self.shot else 1
        if not (stops := round(float(np.log2(light)), 2)):
            return ()
        return (f"brought to the target's exposure, from {stops_text([stops])}",)

    @cached_property
    def traits(self) -> TargetTraits:
        """How the profile's target was scanned."""
        return TargetTraits(self.profile, self.name)

    def warnings_for(self, source: str, pages: Sequence[Page], kind: str) -> tuple[Notice, ...]:
        """Return what is to be said of a file before it is written in a format."""
        found = [*self.warnings, *(self.retouch.warnings if self.retouch else ())]
        if CONVERTED not in pages[0].metadata.stamp.split() or space_of(self.profile):
            found += self.traits.of_page(source, pages[0])
        else:
            text = (
                f"{source}: profilemaker has already converted this image, so a scanner's profile "
                "no longer describes it. Use the original scan."
            )
            found.append(Notice("already-converted", text))
        if kind == "TIFF" and pages[0].dtype.kind == "f" and _has_gamma(self.conversion):
            text = (
                f"{source}: its floating-point values are written with a gamma, but many programs "
                "take floats as linear, and will show it too light. For those, "
            ) + either("convert with --to linear-srgb or --to linear-prophoto.", page="choose PNG.")
            found.append(Notice("float-not-linear", text))
        if len(pages) > 1 and self.retoucher and self.retoucher.looks_at_pictures:
            text = (
                f"{source}: all its {len(pages)} pages are given the estimate for the first. If "
                "they are different pictures, save each as a file of its own."
            )
            found.append(Notice("first-page-only", text))
        return tuple(found)

    @property
    def correction_names(self) -> tuple[str, ...]:
        """What is done to the pixels besides the conversion."""
        return self.corrections.names if self.corrections else ()

    def stamp(self, original: bytes) -> bytes:
        """Return what marks an output as this treatment of the original with that fingerprint."""
        action = b"assigned" if self.conversion_from is None else CONVERTED
        return b" ".join([original, action, self.fingerprint])

    def applied_to(self, source: str, page: Page) -> Page:
        """Return the page as it will be written. A converted one names, in XMP, what made it."""
        if self.conversion is None:
            return page
        metadata = page.metadata.with_xmp(with_record(page.metadata.value(XMP), self._record))
        page = replace(page, metadata=metadata)
        if self.corrections:
            return self.corrections.applied_to(source, page, self.conversion)
        return converted(page, self.conversion)

    @cached_property
    def _record(self) -> dict[str, str | Sequence[str]]:
        assert self.conversion is not None
        facts, metadata = (
            describe_profile(self.profile),
            describe_profile(self.own_profile)["metadata"],
        )
        return {
            "Release": __version__,
            "InputProfile": facts["description"],
            "InputProfileSHA256": hashlib.sha256(self.profile).hexdigest(),
            **{name: metadata[key] for name, key in labels.IN_XMP.items() if key in metadata},
            "OutputProfile": describe_profile(self.embedded)["description"],
            "Intent": self.conversion.intent,
            "Corrections": self.correction_names,
            **({"Retouching": self.retouch.notes} if self.retouch else {}),
        }


def treatment_for(
    source: bytes,
    name: str,
    to: StrPath | None,
    intent: Intent | None,
    *,
    assign: bool,
    glare: bool,
    flat: Picture | None,
) -> Treatment:
    """Return the treatment that `apply`'s options ask of a profile, which messages call `name`."""
    if assign and (to is not None or intent is not None):
        raise UsageError("--assign converts nothing. Leave out --to and --intent, or --assign.")
    if assign and flat is not None:
        raise UsageError(
            "--assign leaves the pixels as they are, so it cannot even the light. Leave out "
            "--flat, or --assign."
        )
    if intent not in (None, *INTENTS):
        raise UsageError(f"--intent: {intent!r} is not known. Give one of {', '.join(INTENTS)}.")
    profile_lab(source, np.eye(3), source=name)
    corrections = profile_corrections(source, name, glare, flat)
    if assign:
        left_in = Notice(
            "glare-left-in",
            f"{name} holds the scanner's glare, but --assign leaves the pixels as they are, so "
            "the glare stays in. Convert the tagged files later to take it out.",
        )
        has_glare = bool(corrections and corrections.optics.glare)
        return Treatment(source, name, None, _digest(source), warnings=(left_in,) * has_glare)

    target = _target_profile("srgb" if to is None else to)
    # Pictures with the same profile share the work of preparing it.
    conversion_from = lru_cache(4)(partial(Conversion, target=target, intent=intent or "relative"))
    conversion = conversion_from(source)
    try:
        conversion.exact(np.eye(3))
    except imagecodecs.CmsError as error:
        raise InputError(
            f"{to}: colours cannot be converted into this profile, only out of it. "
            "Give a working-space, display or printer profile.",
            code="unsuitable-profile",
        ) from error
    # So that batches which the first release finished are still skipped.
    dated = space_profile(space, FIRST_CREATED) if (space := space_of(target)) else target
    besides = corrections.fingerprint if corrections and corrections.names else b""
    digest = _digest(source + dated + conversion.intent.encode() + besides)
    return Treatment(source, name, conversion_from, digest, corrections)


def _has_gamma(conversion: Conversion | None) -> bool:
    if conversion is None or describe_profile(conversion.target)["table"] != "matrix":
        return False
    return bool(relative_xyz(conversion.target, np.full((1, 3), 0.5))[0, 1] < 0.45)


def _target_profile(to: StrPath) -> bytes:
    if isinstance(to, str) and (name := space_name(to)):
        return space_profile(name)
    if str(to) == Path(to).stem and not os.path.lexists(to):
        raise UsageError(f"--to: {to} is not known. Give {', '.join(SPACES)} or a profile.")
    target = read_profile(to)
    facts = describe_profile(target, str(to))
    if facts["colour_space"] not in COLOUR_CHANNELS or facts["class"] not in DEVICE_CLASSES:
        raise InputError(
            f"{to}: this is a {facts['colour_space']} {facts['class']} profile. "
            "Give an RGB, grey or CMYK one.",
            code="unsuitable-profile",
        )
    return target


def own_outputs(images: Sequence[Path]) -> list[Path]:
    """Return those of a folder's images that `apply` wrote, and that stand beside their originals.

    A tagged master is an original like any other, unless the scan that it copies is there too.
    """
    stamps = {image: read_stamp(image).split() for image in images if image.is_file()}
    outputs = [image for image, stamp in stamps.items() if CONVERTED in stamp]
    if len(outputs) == len(images):
        return []  # then they are what was meant
    tagged = {
        image: stamp[0].removeprefix(ALONE)
        for image, stamp in stamps.items()
        if stamp and CONVERTED not in stamp
    }
    present = set()
    for image in stamps if tagged else ():
        with suppress(InputError):
            present.add(fingerprint(str(image)))
    return outputs + [image for image, original in tagged.items() if original in present]


def fingerprint(image: str) -> bytes:
    """The size, the time and some bytes from the middle: hashing all would slow a resumed batch."""
    if os.path.exists(image) and not os.path.isfile(image):  # noqa: PTH110, PTH113
        raise InputError(
            f"{image}: this is not a regular file. Give it alone, with -o FILE.tif.",
            code="not-a-file",
        )
    with opened(image) as file:
        state = os.fstat(file.fileno())
        file.seek(state.st_size // 2)
        return _digest(f"{state.st_size} {state.st_mtime_ns} ".encode() + file.read(65536))


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest()[:32].encode()
