import pytest

import symrel as sr


@pytest.fixture
def load(tmp_path):
    def loaded(text, encoding="utf-8", **options):
        (tmp_path / "tree").write_bytes(text.encode(encoding))
        return sr.load(tmp_path / "tree", **options)

    return loaded
