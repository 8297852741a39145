"""A paper's LaTeX to the draft of an audit file.

`tokens` and `macros` read the source, and `passages` finds its formulas and sentences. `method` picks the algorithm,
`letters` and `classes` say what the names are, `sorting` gives each formula its place, and `writing` makes the file.
All of it is guesswork that the draft shows to its user. No verdict rests on it until that file is audited.
"""
