"""What the tests of the releases share."""

import configparser
import importlib

import yaml

from support import ROOT, firefront

RELEASED = ROOT / "testing/released"
RELEASES = [
    yaml.safe_load((RELEASED / name).read_text(encoding="utf-8"))
    for name in ("interface.yaml", "interface-2.yaml")
]


def succeed(*words, **options):
    result = firefront(*words, **options)
    assert result.returncode == 0, result.stderr
    return result.stdout


def entry_points(package):
    config = configparser.ConfigParser()
    config.read(ROOT / "src" / package / "setup.cfg")
    lines = config["options.entry_points"]["console_scripts"].strip().splitlines()
    return dict(line.replace(" ", "").split("=") for line in lines)


def find(name):
    module, path = name.split(":")
    found = importlib.import_module(module)
    for part in path.split("."):
        found = getattr(found, part)
    return found
