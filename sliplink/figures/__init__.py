"""The figures and movies of the paper, one short module each."""
