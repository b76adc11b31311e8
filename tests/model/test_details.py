import denguekit as dk
from support import SIR


def test_a_model_has_its_text_and_what_is_known_of_each_parameter(tmp_path):
    text = SIR.replace("0.3", "{value: 0.3, range: [0.1, 1/2], unit: 1/day, about: contacts}")
    text = text.replace("gamma*I", "(1 - gamma)*I")
    (tmp_path / "sir.yaml").write_text(text, encoding="utf-16")
    model = dk.load(tmp_path / "sir.yaml").set(beta=0.2)
    assert model.text == text
    assert model.details == {
        "beta": {"range": (0.1, 0.5), "domain": "positive", "unit": "1/day", "about": "contacts"},
        "gamma": {"range": None, "domain": "share", "unit": "", "about": ""},
    }
