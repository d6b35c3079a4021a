import pytest

import geoconn_app as gc


@pytest.fixture
def read(tmp_path):
    def read(content, selection="", **choices):
        path = tmp_path / "données 1.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return gc.read(f"{path}{selection}", **choices)

    return read
