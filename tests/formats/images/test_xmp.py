"""A converted picture names what made it, beside whatever XMP it had."""

import hashlib
import json
import subprocess
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from profilemaker import apply
from profilemaker.formats.images.reading import read_image
from profilemaker.formats.images.xmp import read_record, with_record
from profilemaker.icc.profile import encode_profile
from profilemaker.icc.templates import load_template
from tests.icc.device import GAMMA, TEXT
from tests.support import tool
from tests.workflows.test_apply import SMALL, folder  # noqa: F401

RDF = 'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"'
OURS = 'xmlns:profilemaker="urn:profilemaker:xmp:1.0/"'


def exiftool(*arguments):
    return subprocess.run([tool("exiftool"), *arguments], capture_output=True, check=True).stdout


@pytest.mark.parametrize("output", ["tif", "png", "jpg"])
@pytest.mark.parametrize("suffix", ["tif", "png", "jpg"])
def test_exiftool_reads_the_record_and_the_owners_xmp(suffix, output):
    text = replace(TEXT, description="Gran's <slides> & é")
    profile = encode_profile(GAMMA.table(3), text, template=load_template("v4-lab"), white="paper")
    Path("x.icc").write_bytes(profile)
    Image.fromarray((SMALL >> 8).astype(np.uint8)).save(f"c.{suffix}")
    exiftool("-XMP:Title=Gran", f"c.{suffix}")
    apply("x.icc", f"c.{suffix}", f"once.{output}")
    apply("x.icc", f"once.{output}", f"twice.{output}", to="ecirgb-v2", intent="absolute")
    (tags,) = json.loads(exiftool("-json", "-XMP:all", "-Warning", f"twice.{output}"))
    assert (tags["Title"], tags["InputProfile"]) == ("Gran", text.description)
    assert tags["InputProfileSHA256"] == hashlib.sha256(profile).hexdigest()
    assert tags["Intent"] == "absolute" and "Warning" not in tags
    assert Path(f"twice.{output}").read_bytes().count(b"<profilemaker:Intent>") == 1


@pytest.mark.parametrize(
    "packet",
    [
        "",
        f"<rdf:RDF {RDF}/>",
        f"<r:RDF {RDF.replace('rdf=', 'r=')}></r:RDF>",
        f"<rdf:RDF {RDF}><rdf:Description rdf:about='id' {OURS} profilemaker:Old='1'/></rdf:RDF>",
    ],
)
def test_the_record_replaces_an_earlier_one_in_any_packet(packet):
    once = with_record(packet.encode(), {"Name": "a\0<b>", "Steps": ["one"]})
    assert ElementTree.fromstring(once).findtext(".//{*}Steps/{*}Seq/{*}li") == "one"
    assert read_record(once).keys() == {"Name", "Steps"} and read_record(once)["Name"] == "a <b>"
    assert with_record(once, {"Name": "a\0<b>", "Steps": ["one"]}) == once


@pytest.mark.parametrize("filler", [" ", "x"])
def test_a_jpeg_whose_xmp_is_full_is_still_converted(filler):
    packet = f"<rdf:RDF {RDF}></rdf:RDF>{filler * 65350}<?xpacket end='w'?>".encode()
    Image.fromarray((SMALL >> 8).astype(np.uint8)).save("c.jpg", xmp=packet)
    apply("x.icc", "c.jpg", "d.jpg")
    kept = read_image("d.jpg").xmp
    assert read_record(kept)["Intent"] == "relative"
