"""Ollama's description of a model folder. It reads the weights, tokenizer and turn markers from the folder itself."""

from typing import Any

from jinja2 import TemplateError

MARKER = "SPICESYSTEMMARKER"


def modelfile(tokenizer: Any) -> str:
    # Our scores are those of greedy replies.
    lines = ["FROM .", "PARAMETER temperature 0"]
    if system := default_system_text(tokenizer):
        lines.append(f'SYSTEM """{system}"""')
    return "\n".join([*lines, ""])


def default_system_text(tokenizer: Any) -> str:
    """What the chat template says when it is given no system turn. Ollama would leave it out, but training did not."""
    if not tokenizer.chat_template:
        return ""
    user = {"role": "user", "content": "Hello"}
    try:
        plain = tokenizer.apply_chat_template([user], tokenize=False)
        marked = tokenizer.apply_chat_template([{"role": "system", "content": MARKER}, user], tokenize=False)
    except TemplateError:
        return ""
    before, _, after = marked.partition(MARKER)
    fits = plain.startswith(before) and plain.endswith(after)
    return str(plain[len(before) : len(plain) - len(after)]) if fits else ""
