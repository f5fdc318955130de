import pytest

from benchmarks import optics as simulated


@pytest.fixture(scope="session")
def flaring(tmp_path_factory):
    """A simulated scanner with 4 % flare, its characterisation with the sheet, and their files."""
    folder, scanner = tmp_path_factory.mktemp("flaring"), simulated.Scanner(0.04)
    known = simulated.characterised(scanner, folder, glare=True)
    known.profile().save(folder / "glare.icc")
    return scanner, known, folder
