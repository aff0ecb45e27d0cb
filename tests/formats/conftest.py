"""Whatever files a test of this folder reads by guessing, their project file must give the same problem."""

import logging
from dataclasses import replace

import pytest

from survmap.api import loading


@pytest.fixture(autouse=True)
def through_a_project_file(monkeypatch, tmp_path_factory):
    load = loading.load_project

    def both_ways(project):
        guessed = load(project)
        if all(isinstance(entry.file, str) and entry.columns is None for entry in project.entries):
            path = tmp_path_factory.getbasetemp() / "survmap.toml"
            logging.disable()
            try:
                loading.write_project(replace(project, strict=False), path, {})
                assert load(loading.read_project(path)[0]) == guessed, path.read_text("utf-8")
            finally:
                logging.disable(logging.NOTSET)
        return guessed

    monkeypatch.setattr("survmap.api.loading.load_project", both_ways)
    monkeypatch.setattr("survmap.cli.inputs.load_project", both_ways)
