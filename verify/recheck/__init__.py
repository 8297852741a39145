"""The second check of steps, in sympy. It shares nothing with the first but the parsed statement.

`standalone` is the check itself, `statements` hands it statements as text, `session` runs it on a report, and `script`
writes it out as `recheck.py`.
"""
