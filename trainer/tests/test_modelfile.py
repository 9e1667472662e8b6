import pytest
from transformers import AutoTokenizer

from spice_trainer.model.modelfile import modelfile

TURNS = "{% for m in messages %}<{{ m.role }}>{{ m.content }}</>{% endfor %}"


@pytest.mark.parametrize(
    ("template", "system"),
    [
        ("{% if messages[0].role != 'system' %}<system>Be kind.</>{% endif %}" + TURNS, 'SYSTEM """Be kind."""\n'),
        (TURNS, ""),
        ("{% if messages[0].role == 'system' %}{{ raise_exception('No') }}{% endif %}" + TURNS, ""),
        (None, ""),
    ],
)
def test_ollama_is_given_the_system_text_that_training_saw(tiny, template, system):
    tokenizer = AutoTokenizer.from_pretrained(tiny)
    tokenizer.chat_template = template
    assert modelfile(tokenizer) == "FROM .\nPARAMETER temperature 0\n" + system
