"""The public names."""

import symrel as sr
from symrel import _api


def test_type_checkers_see_the_names_that_load_on_first_use():
    assert all(getattr(_api, name) is getattr(sr, name) for name in sr.__all__)
