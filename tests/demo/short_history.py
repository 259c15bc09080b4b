"""The `meterbook` command, with a demo that begins last month instead of 15 months ago."""

import os

import django

from meterbook.cli import main

set_up = django.setup


def set_up_and_shorten():
    set_up()
    from meterbook.demo import world

    world._MONTHS_OF_HISTORY = int(os.environ.get("MONTHS_OF_HISTORY", 1))


if __name__ == "__main__":
    django.setup = set_up_and_shorten
    main()
