"""Maps the top-level folders into ``reshuffle``. All else is in pyproject.toml.

Bare packages called "market" or "agents" would collide with other libraries.
"""

from setuptools import find_packages, setup

LAYERS = "agents", "coordination", "market", "runs"
FOLDERS = {"reshuffle": "app"} | {f"reshuffle.{layer}": layer for layer in LAYERS}

setup(
    package_dir=FOLDERS,
    packages=[
        package
        for name, folder in FOLDERS.items()
        for package in (name, *(f"{name}.{inner}" for inner in find_packages(folder)))
    ],
)
