"""Many machines' notes, each said once."""

import json
from datetime import date

import numpy as np

from vmcol.model.fleet_notes import gathered, in_words, note_details, one_of_each_code
from vmcol.model.notes import Note, warning


def said(notes_by_machine):
    machines = [(f"M{k}", notes) for k, notes in enumerate(notes_by_machine)]
    return [in_words(entry, len(machines)) for entry in one_of_each_code(gathered(machines))]


def test_notes_with_one_code_get_one_example_whatever_their_words():
    notes = [("For all.", warning(f"{name} is old.", code="old_stock")) for name in ("Tea", "Tea", "Cola", "Gum")]
    assert said(notes) == ["Warning: M0 (one of 4 such machines): Tea is old.", "For all."]


def test_notes_that_only_start_alike_are_all_said():
    coded = [[Note("The stock of Tea is old.", code="old")], [Note("The stock of Tea is low.", code="low")]]
    plain = [["The stock of Tea is old."], ["The stock of Tea is low."]]
    assert said(coded) == said(plain) == ["M0: The stock of Tea is old.", "M1: The stock of Tea is low."]


def test_any_fields_go_to_json():
    fields = {"day": date(2025, 1, 2), "units": np.int32(3), "days": np.array([1.5, np.inf]), "names": {"b", "a"}}
    details = json.loads(json.dumps(note_details([warning("Old.", code="old", **fields), "Plain."]), allow_nan=False))
    plain = {"day": "2025-01-02", "units": 3, "days": [1.5, None], "names": ["a", "b"]}
    assert details == [
        {"code": "old", "severity": "warning", "fields": plain},
        {"code": "uncoded", "severity": "assumption", "fields": {}},
    ]
