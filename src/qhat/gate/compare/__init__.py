"""A verdict on a candidate, such as a pull request, against its base."""
