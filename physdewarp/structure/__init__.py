"""A book's paragraphs, headings, notes and page numbers, from its words and their places alone.

Lengths are in points, or in ems of the type in question.
"""
