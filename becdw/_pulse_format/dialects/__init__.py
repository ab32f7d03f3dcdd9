"""Tables of numbers as people and programs save them, whatever the numbers mean.

Reading goes from bytes to lines (`text`), to a header and rows (`tables`), to numbers (`numerals`).
"""
