"""The parameter rules and the operators that every search tries. Whether one meets the assumptions is asked later."""
