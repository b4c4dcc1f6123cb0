"""A small kit of SVG charts. It knows nothing of sites.

Most charts have no width of their own: marks and labels stand at percentages, so that text keeps its size on a phone.
"""
