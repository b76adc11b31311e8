"""The two output formats of a report: a web page, and a LaTeX document."""
