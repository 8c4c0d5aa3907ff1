import re

import numpy as np

from isopach.engine.files.safe_names import safe_names


def test_a_safe_name_is_kept_and_the_others_give_way():
    names = ["A/1", "A_1", "A", "a", "CON", "nul.1", "..", "", "煤层", "Pré-Bonito 2.1", "a_2"]
    expected = ["A_1_2", "A_1", "A", "a_3", "CON_", "nul_.1", "unnamed", "unnamed_2", "煤层", "Pré-Bonito_2.1", "a_2"]
    assert safe_names(names) == expected


def test_any_names_come_out_safe_and_distinct():
    random = np.random.default_rng(0)
    letters = list('aA_2. /\\:*?"<>|;,=`\nß煤')
    names = ["".join(random.choice(letters, random.integers(0, 5))) for _ in range(500)] + ["煤" * 200] * 2
    safe = safe_names(names)
    assert len({name.casefold() for name in safe}) == len(names)
    assert all(re.fullmatch(r"\w[\w.-]*", name) and len(name.encode()) < 120 for name in safe)
