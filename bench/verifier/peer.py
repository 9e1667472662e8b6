"""Grades the JSON rows on standard input with Math-Verify, and times it."""

import json
import logging
import re
import sys
import time

from math_verify import parse, verify  # type: ignore[import-not-found]

DELIMITER = re.compile(r"(?<!\\)\$.*\$|\\\[|\\\(|\\boxed", re.DOTALL)
LATEX_TEXT = re.compile(r"\\text\{[^}]*\}")
WORD = re.compile(r"(?<![\\A-Za-z])[A-Za-z]{3,}\s")
MAX_BARE_CHARACTERS = 200


def delimited(text: str) -> str:
    """Math-Verify reads LaTeX only between delimiters."""
    return text if DELIMITER.search(text) else f"${text}$"


def is_bare(response: str) -> bool:
    is_short = len(response) <= MAX_BARE_CHARACTERS and "\n" not in response
    return is_short and len(WORD.findall(LATEX_TEXT.sub("", response))) < 3


def grade(gold: str, response: str) -> bool:
    reply = delimited(response) if is_bare(response) else response
    return bool(verify(parse(delimited(gold)), parse(reply)))


def main() -> None:
    logging.disable(logging.CRITICAL)
    rows: list[dict[str, str]] = json.load(sys.stdin)
    started = time.process_time()
    verdicts = [grade(row["gold"], row["response"]) for row in rows]
    seconds = time.process_time() - started
    json.dump({"verdicts": verdicts, "cpuSeconds": seconds}, sys.stdout)


if __name__ == "__main__":
    main()
