"""The routes, one resource a file. An endpoint's docstring is its documentation."""
