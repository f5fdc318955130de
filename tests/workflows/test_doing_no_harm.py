"""Derived profiles beside the target's own, on spectra and readings that no fit has seen."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import other_media, simulated
from benchmarks.common import mean_error
from profilemaker import ProfileOptions, Readings, TargetOptions, characterise
from profilemaker.colorimetry.viewing import STANDARD_VIEWING
from profilemaker.icc.engine import profile_lab
from profilemaker.media.library import builtin_medium
from profilemaker.media.medium import varied
from profilemaker.media.principal import principal_medium
from profilemaker.scanner.designs import DESIGNS
from profilemaker.scanner.sensors import SENSOR_PARAMETERS
from profilemaker.workflows.inputs.target import load_target
from tests import world
from tests.support import data, run

SMALL = ProfileOptions(grid=17)


def real(name):
    return load_target([data("readings", f"{name}.ti3")], chart=None, corners=None).readings


def compared(scanner, medium, rgb, xyz):
    """The derived profile's result, and its error as a share of the own profile's."""
    own, derived = (scanner.profile(medium=each, options=SMALL) for each in (None, medium))
    errors = [mean_error(profile_lab(each.data, rgb, source=""), xyz) for each in (own, derived)]
    return derived.result, errors[1] / errors[0]


def saved_and_opened(scanner, folder):
    scanner.save(folder / "scanner.json")
    return characterise(scanner=folder / "scanner.json")


def test_an_inkjet_chart_without_spectra_gives_nearly_its_own_profile(tmp_path):
    scanner = characterise(replace(real("inkjet-epson-v850-522"), spectra=None))
    other = real("inkjet-epson-v850-2871").take(np.arange(0, 2871, 10))
    inks = principal_medium(other.spectra, name="inks")
    for each in (scanner, saved_and_opened(scanner, tmp_path)):
        result, ratio = compared(each, inks, other.rgb, other.xyz)
        assert ratio < 1.05 and result.target_medium == "pigments"
        assert {"small-gain", "not-photographic"} <= set(result.warning_codes)


def test_a_medium_that_fits_as_well_as_the_guess_is_the_targets(tmp_path):
    target = replace(real("it8-epson-1200u"), names=())  # which hides the dye scales
    scanner = characterise(target)
    assert scanner.profile(options=SMALL).result.target_medium != "crystal-archive"
    for each in (scanner, saved_and_opened(scanner, tmp_path)):
        result, ratio = compared(each, "crystal-archive", target.rgb, target.xyz)
        assert ratio < 1.1 and "taken-for-target" in result.warning_codes
        assert (result.medium, result.target_medium, result.gain) == (
            *["crystal-archive"] * 2,
            None,
        )


@pytest.mark.parametrize("dyes", ["ektachrome", "provia"])
def test_with_its_leds_a_coolscan_gets_nearer_nikons_kodachrome(dyes):
    nikon, options = (
        real("coolscan/ls5000-kodachrome"),
        TargetOptions(medium=dyes, lamp="leds:653,527,466"),
    )
    scanner = characterise(real("coolscan/ls5000-slide"), target=options)
    result, ratio = compared(scanner, "kodachrome", nikon.rgb, nikon.xyz)
    assert ratio < 0.9 and "lamp-matters" not in result.warning_codes
    assert "no-effect" in scanner.profile(options=SMALL).result.warning_codes


def test_the_lamp_is_asked_for_where_it_matters(tmp_path):
    scanner = characterise(real("coolscan/ls5000-slide"), target=TargetOptions(medium="ektachrome"))
    result = saved_and_opened(scanner, tmp_path).profile(medium="kodachrome", options=SMALL).result
    (asking,) = (line for line in result.warnings if line.code == "lamp-matters")
    assert "--lamp" in asking.flags and "leds" in asking


def test_a_real_v850_is_found_to_have_white_leds(tmp_path):
    done = run("scanner", data("readings/inkjet-epson-v850-522.ti3"), "-o", tmp_path / "s.json")
    assert "Lamp: white-led" in done.stdout


def test_dyes_that_are_a_little_off_do_not_bend_the_scanner():
    leds = simulated.scanners(data())["three LEDs"]
    film = world.target_spectra("velvia")
    velvia = builtin_medium("velvia")
    sheet = simulated.data_sheet_film(data(), "fuji_velvia_50", velvia, STANDARD_VIEWING.xyz(film))
    scanner = characterise(
        Readings(rgb=simulated.scan(sheet, leds, 1), xyz=STANDARD_VIEWING.xyz(sheet)),
        target=TargetOptions(medium=velvia),
    )
    slides = varied(builtin_medium("kodachrome"), 0)
    spectra = slides.typical_spectra()
    rgb, xyz = simulated.scan(spectra, leds, None), STANDARD_VIEWING.xyz(spectra)
    assert compared(scanner, slides, rgb, xyz)[1] < 0.08


def scanned_through(driver, sensitivities, film="kodachrome"):
    """A scanner from an Ektachrome target, and a scan of another film with its colours."""
    target, slides = map(world.target_spectra, ("ektachrome", film))
    rgb = driver(simulated.scan(target, sensitivities, 1)).clip(0, 1)
    scanner = characterise(
        Readings(rgb=rgb, xyz=STANDARD_VIEWING.xyz(target)),
        target=TargetOptions(medium="ektachrome"),
    )
    scan = driver(simulated.scan(slides, sensitivities, None)).clip(0, 1)
    return scanner, scan, STANDARD_VIEWING.xyz(slides)


def test_a_driver_that_bends_colours_keeps_the_profile_near_the_targets():
    white_led = DESIGNS[1].curves(np.zeros(SENSOR_PARAMETERS)).T
    scanner, rgb, xyz = scanned_through(simulated.twisted_hues, white_led)
    result, ratio = compared(scanner, "kodachrome", rgb, xyz)
    assert ratio < 1.15 and "small-gain" in result.warning_codes


def test_a_slight_bending_that_the_fit_takes_up_does_no_harm():
    dichroic = simulated.five_scanners(data())["xenon, dichroic"]
    scanner, rgb, xyz = scanned_through(
        lambda rgb: simulated.twisted_hues(rgb, -0.1), dichroic, "agfachrome"
    )
    assert compared(scanner, "agfachrome", rgb, xyz)[1] < 1.15


def test_what_the_scanners_model_misses_is_corrected_on_other_media_too():
    def driver(rgb):
        return rgb + 0.008 * np.sin(4 * np.pi * rgb[:, [2, 0, 1]]) * np.sin(np.pi * rgb)

    scanner, rgb, xyz = scanned_through(driver, world.SENSITIVITIES)
    corrected, plain = (
        scanner.profile(medium="kodachrome", options=replace(SMALL, correction=each))
        for each in (True, False)
    )
    errors = [
        mean_error(profile_lab(each.data, rgb, source=""), xyz) for each in (corrected, plain)
    ]
    assert errors[0] < 0.7 * errors[1]


def test_doubt_about_a_films_dyes_hardly_holds_its_profile_back():
    leds = simulated.scanners(data())["three LEDs"]
    target = simulated.measured_media(data())["ektachrome"]
    scanner = characterise(
        Readings(rgb=simulated.scan(target, leds, 1), xyz=STANDARD_VIEWING.xyz(target)),
        target=TargetOptions(medium="ektachrome"),
    )
    film = replace(builtin_medium("velvia"), doubt=1.0)
    as_film, as_unknown = (
        scanner.profile(medium=each, options=SMALL).result.warning_codes
        for each in (film, replace(film, kind="unknown"))
    )
    assert "small-gain" in as_unknown and "small-gain" not in as_film


def test_doubt_about_the_targets_dyes_is_in_the_expected_error():
    white_led, velvia = simulated.scanners(data())["white LED"], builtin_medium("velvia")
    colours = STANDARD_VIEWING.xyz(world.target_spectra("velvia"))
    sheet = simulated.data_sheet_film(data(), "fuji_velvia_50", velvia, colours)
    scanner = characterise(
        Readings(rgb=simulated.scan(sheet, white_led, 1), xyz=STANDARD_VIEWING.xyz(sheet)),
        target=TargetOptions(medium=replace(velvia, doubt=1.0)),
    )
    slides = simulated.measured_media(data())["ektachrome"]
    derived = scanner.profile(medium="ektachrome")
    lab = profile_lab(derived.data, simulated.scan(slides, white_led, None), source="")
    assert 0.75 < derived.result.expected_error / mean_error(lab, STANDARD_VIEWING.xyz(slides)) < 2


def test_a_profile_that_hardly_moves_has_the_blend_of_the_targets_own():
    scanner = characterise(real("q60r1-hp-j3600"))
    own, derived = (scanner.profile(each).result for each in (None, "crystal-archive"))
    assert own.physical_share < 0.5
    assert derived.physical_share == pytest.approx(own.physical_share, abs=0.05)


def test_no_gain_is_claimed_where_it_is_within_the_doubt(tmp_path):
    target, output = data("readings/q60r1-hp-j3600.ti3"), tmp_path / "x.icc"
    result = characterise(target).profile("crystal-archive").result
    assert result.gain <= result.expected_error and not result.has_gain
    printed = run("build", target, "--medium", "crystal-archive", "-o", output).stdout
    assert "no gain" in printed and "would be" not in printed


def test_media_known_by_name_halve_the_error(tmp_path):
    outcomes = other_media.unseen(other_media.make_world(data(), tmp_path))
    ratios = [each.derived / each.own for each in outcomes]
    assert np.exp(np.log(ratios).mean()) < 0.52 and max(ratios) < 1


@pytest.mark.parametrize(
    ("lamp", "own", "other", "most"),
    [
        ("fluorescent", "ektachrome", "crystal-archive", 0.35),
        ("white LED", "crystal-archive", "ektachrome", 0.21),
    ],
)
def test_a_medium_from_twenty_spectra_is_not_blurred_by_smoothing(lamp, own, other, most):
    measured, scanner = simulated.measured_media(data()), simulated.five_scanners(data())[lamp]
    measured["crystal-archive"] = measured["crystal-archive"][::3]
    target, original = measured[own], np.random.default_rng(3).permutation(measured[other])
    readings = Readings(
        rgb=simulated.scan(target, scanner, 1), xyz=STANDARD_VIEWING.xyz(target), spectra=target
    )
    profile = characterise(readings).profile(principal_medium(original[:20], name=other))
    unseen = simulated.scan(original[20:], scanner, None), STANDARD_VIEWING.xyz(original[20:])
    assert other_media.error_of(profile, *unseen) < most


def test_a_lesser_methods_loss_is_not_counted_against_the_targets_own_profile():
    scanner = characterise(real("q60r1-hp-j3600"))
    usual, plain = (
        scanner.profile("kodachrome", options=replace(SMALL, correction=each)).result
        for each in (True, False)
    )
    assert plain.gain == usual.gain < plain.expected_error - 0.3
    assert any("makes 100% of the modelled change" in each for each in plain.warnings)


def test_a_profile_does_not_depend_on_the_other_lights_of_its_set():
    scanner = characterise(real("it8-epson-1200u"))
    inks, rgb = (
        data("readings/inkjet-epson-v850-522.ti3"),
        np.random.default_rng(0).random((999, 3)),
    )
    pair = scanner.profile(inks), scanner.profiles([inks], ["D50", "A", "F11"])[0]
    alone, in_set = (profile_lab(each.data, rgb, source="") for each in pair)
    assert np.abs(alone - in_set).max() < 0.1
