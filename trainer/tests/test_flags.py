import pytest

from spice_trainer.errors import InputError
from spice_trainer.flags import parse_flags

REQUIRED = ["--model", "m", "--dir", "d"]


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "trainer.example"])
def test_any_host_but_loopback_needs_a_token(monkeypatch, host):
    monkeypatch.setenv("SPICE_TRAINER_TOKEN", " ")
    assert parse_flags(REQUIRED).host == "127.0.0.1"
    with pytest.raises(InputError, match="SPICE_TRAINER_TOKEN"):
        parse_flags([*REQUIRED, "--host", host])
    monkeypatch.setenv("SPICE_TRAINER_TOKEN", "secret\n")
    flags = parse_flags([*REQUIRED, "--host", host])
    assert flags.token == "secret"
    assert "secret" not in repr(flags)


def test_a_bad_number_is_wrong_usage(capsys):
    with pytest.raises(SystemExit, match="2"):
        parse_flags([*REQUIRED, "--micro-batch-tokens", "0"])
    assert "above 0" in capsys.readouterr().err
