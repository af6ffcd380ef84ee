"""Correcting, withdrawing and moving in the console, and two people at one form."""

import pytest

pytestmark = pytest.mark.whole
