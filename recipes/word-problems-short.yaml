# What `npm start` runs: the first iterations of `word-problems`, which can take the same folder to its end.
extends: word-problems
iterations: 7
