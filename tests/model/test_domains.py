from support import sir


def test_an_unstated_domain_follows_from_use_and_value():
    values = {"p": 0.5, "big": 2, "zero": 0, "low": -1, "told": "{value: 1, domain: real}"}
    subject = sir("S -> R: (1 - p)*(1 - big)*S", **values)
    expected = ["share", "positive", "nonnegative", "real", "real"]
    assert [subject.domains[name] for name in values] == expected
