"""Loads exports with Hugging Face datasets, and run folders with pandas and DuckDB. Prints what it found as JSON."""

import json
import sys
from pathlib import Path

import datasets
import duckdb
import pandas

BUILDERS = {".jsonl": "json", ".parquet": "parquet", ".csv": "csv"}


def load_export(file):
    cache = str(file.parent / "cache")
    return datasets.load_dataset(BUILDERS[file.suffix], data_files=str(file), split="train", cache_dir=cache).to_list()


def load_run(run):
    episodes = pandas.concat(pandas.read_json(file, lines=True) for file in sorted(run.glob("episodes/*")))
    metrics = pandas.read_json(run / "metrics.jsonl", lines=True)
    attempts = f"select unnest(attempts) as a from read_json('{run}/episodes/*', union_by_name=true)"
    return {
        "pandas": [int(episodes["attempts"].map(len).sum()), int(metrics["episodes"].sum())],
        "duckdb": [
            duckdb.sql(f"select count(a.reward) from ({attempts})").fetchall()[0][0],
            duckdb.sql(f"select sum(episodes) from read_json('{run}/metrics.jsonl')").fetchall()[0][0],
        ],
    }


if __name__ == "__main__":
    paths = [Path(argument) for argument in sys.argv[1:]]
    print(json.dumps([load_run(path) if path.is_dir() else load_export(path) for path in paths], default=str))
